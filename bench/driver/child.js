// A child process that is read line by line, within a time limit, and never outlives the benchmark.

import { spawn } from "node:child_process";
import process from "node:process";
import { createInterface } from "node:readline";

const running = new Set();
process.on("exit", () => running.forEach((child) => child.kill("SIGKILL")));
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(1));

export class Child {
  #process;
  #lines;
  #ended;

  constructor(command, args, env) {
    this.#process = spawn(command, args, { env: { ...process.env, ...env }, stdio: ["pipe", "pipe", "inherit"] });
    running.add(this.#process);
    this.#lines = createInterface({ input: this.#process.stdout })[Symbol.asyncIterator]();
    this.#ended = new Promise((resolve) => {
      this.#process.on("error", ({ message }) => resolve(message)).on(
        "exit",
        (code, signal) => resolve(code ?? signal),
      );
    }).finally(() => running.delete(this.#process));
    // The pipe breaks only when the child has ended, which `expect` reports.
    this.#process.stdin.on("error", () => this.#process.kill("SIGKILL"));
  }

  send(line) {
    this.#process.stdin.write(`${line}\n`);
  }

  /** Resolves with the first match in a later line, passing those before it to `onOther`. */
  async expect(pattern, limit, onOther) {
    let late = false;
    const timer = setTimeout(() => late = this.#process.kill("SIGKILL"), limit);
    try {
      for (let line; !(line = await this.#lines.next()).done; onOther?.(line.value)) {
        const match = pattern.exec(line.value);
        if (match) return match;
      }
      const status = await this.#ended;
      throw new Error(late ? `no answer in ${Math.round(limit / 1000)} s` : `ended with ${status}`);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Closes its input, and kills it if it has not ended after `grace` milliseconds. */
  async end(grace) {
    this.#process.stdin.end();
    const timer = setTimeout(() => this.#process.kill("SIGKILL"), grace);
    await this.#ended;
    clearTimeout(timer);
  }
}
