// One contestant in one row: its process, and the samples that it has given.

import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { runtimePath } from "../../tools/on_demand.js";
import { Child } from "./child.js";
import { startRedis } from "./redis_server.js";

export class Entry {
  #place;
  #job;
  #player;
  #redis;
  /** The samples of each figure. */
  figures = {};
  error;

  constructor(place, job) {
    this.#place = place;
    this.#job = job;
    this.name = job.contestant;
  }

  /** Starts a process, in place of any earlier one, and waits until it has warmed up. */
  async start() {
    await this.stop();
    await this.#attempt(async () => {
      const { stage, runtime, flags } = this.#place;
      const folder = mkdtempSync(join(stage, "data-"));
      if (this.name === "redis") this.#redis = await startRedis(folder);
      const runtimeFlags = runtime === "deno"
        ? ["run", "-A", "--config", join(stage, "deno.json")]
        : ["--disable-warning=ExperimentalWarning"];
      if (this.#job.members) runtimeFlags.push(`${runtime === "deno" ? "--v8-flags=" : ""}--expose-gc`);
      const job = JSON.stringify({ ...this.#job, redisPort: this.#redis?.port });
      const args = [...runtimeFlags, ...flags, join(stage, "bench/player.js"), job];
      this.#player = new Child(runtimePath(runtime), args, { BENCH_DATABASE: join(folder, "bench.db") });
      await this.#collect();
    });
  }

  /** `command` is "round" or "finish". */
  async ask(command) {
    await this.#attempt(async () => {
      this.#player.send(command);
      await this.#collect();
    });
  }

  async stop() {
    await this.#player?.end(3000);
    await this.#redis?.stop();
    this.#player = this.#redis = undefined;
  }

  async #collect() {
    const limit = (this.#job.members ? 120_000 : 20_000) + 4 * this.#job.duration;
    const [, figures] = await this.#player.expect(/^figures (.*)/, limit, console.error);
    for (const [name, value] of Object.entries(JSON.parse(figures))) (this.figures[name] ??= []).push(value);
  }

  /** A failure voids this contestant's figures, and the others go on. */
  async #attempt(step) {
    if (this.error) return;
    try {
      await step();
    } catch (error) {
      this.error = error.message;
      this.figures = {};
      await this.stop();
    }
  }
}
