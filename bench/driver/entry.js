// One contestant in one row: its process, and the samples that it has given.

import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { runtimePath } from "../../tools/on_demand.js";
import { PROGRAMS } from "../rows.js";
import { Child } from "./child.js";

export class Entry {
  #place;
  #row;
  #job;
  #player;
  #server;
  /** The samples of each figure. */
  figures = {};
  error;

  constructor(place, row, job) {
    this.#place = place;
    this.#row = row;
    this.#job = job;
    this.name = job.contestant;
  }

  /** Starts a process, in place of any earlier one, and waits until it has warmed up. */
  async start() {
    await this.stop();
    await this.#attempt(async () => {
      const { stage, runtime, flags } = this.#place;
      const folder = mkdtempSync(join(stage, "data-"));
      this.#server = await PROGRAMS[this.name]?.start?.(folder);
      const runtimeFlags = runtime === "deno"
        ? ["run", "-A", "--config", join(stage, "deno.json")]
        : ["--disable-warning=ExperimentalWarning"];
      if (this.#row.exposeGc) runtimeFlags.push(`${runtime === "deno" ? "--v8-flags=" : ""}--expose-gc`);
      const job = JSON.stringify({ ...this.#job, ...this.#server?.settings, folder });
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
    await this.#server?.stop();
    this.#player = this.#server = undefined;
  }

  async #collect() {
    const limit = (this.#row.timeLimit ?? 20_000) + 4 * this.#job.duration;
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
