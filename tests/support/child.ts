// Child processes that cannot outlive their time limit.

import { spawn } from "node:child_process";
import process from "node:process";

export interface ChildOptions {
  /** Added to this process's environment. */
  env?: Record<string, string>;
  cwd?: string;
  /** Milliseconds until the child is killed. Default 30,000. */
  timeout?: number;
}

export interface Outcome {
  /** Null when a signal ended the child. */
  code: number | null;
  signal: string | null;
  stdout: string;
  stderr: string;
}

/** Declared with `await using`, it is killed at the end of the block. */
export interface Child extends AsyncDisposable {
  /** Rejects, with the output so far, if the child cannot start or outlives its time limit. */
  readonly exited: Promise<Outcome>;
  /** Resolves with the first match in all that the stream has carried. Rejects if the child ends without one. */
  waitFor(pattern: RegExp, stream?: "stdout" | "stderr"): Promise<RegExpMatchArray>;
  /** Writes to the child's standard input. */
  write(text: string): void;
  /** Sends the signal, by default SIGKILL, and returns `exited`. */
  kill(signal?: "SIGKILL" | "SIGTERM" | "SIGINT"): Promise<Outcome>;
}

export function spawnCommand(command: string, args: string[], options: ChildOptions = {}): Child {
  const { env, cwd, timeout = 30_000 } = options;
  const child = spawn(command, args, { cwd, env: { ...process.env, NO_COLOR: "1", ...env } });
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => output.stdout += text);
  child.stderr.setEncoding("utf8").on("data", (text) => output.stderr += text);

  function failure(what: string): Error {
    return new Error(`${command} ${args.join(" ")} ${what}\nstdout:\n${output.stdout}\nstderr:\n${output.stderr}`);
  }

  const exited = new Promise<Outcome>((resolve, reject) => {
    const timer = setTimeout(() => {
      child.kill("SIGKILL");
      reject(failure(`was killed after ${timeout} ms`));
    }, timeout);
    child.on("error", (error) => {
      clearTimeout(timer);
      reject(error);
    });
    child.on("close", (code, signal) => {
      clearTimeout(timer);
      resolve({ code, signal, ...output });
    });
  });
  // A failure belongs to whoever awaits `exited`, and must not end the test process before they do.
  const settled = Promise.allSettled([exited]);

  return {
    exited,
    waitFor(pattern, stream = "stdout") {
      return new Promise((resolve, reject) => {
        function look(): void {
          const match = output[stream].match(pattern);
          if (!match) return;
          child[stream].off("data", look);
          resolve(match);
        }
        child[stream].on("data", look);
        look();
        exited.then(() => reject(failure(`ended without printing ${pattern}`)), reject);
      });
    },
    write(text) {
      child.stdin.write(text);
    },
    kill(signal = "SIGKILL") {
      child.kill(signal);
      return exited;
    },
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await settled;
    },
  };
}

export function runCommand(command: string, args: string[], options?: ChildOptions): Promise<Outcome> {
  return spawnCommand(command, args, options).exited;
}
