// Runs one test process to its end or its time limit, and reads its counts.

import { spawn } from "node:child_process";
import process from "node:process";
import { stripVTControlCharacters } from "node:util";

const running = new Set();

/** Ends the process and all that it started, which share its process group. */
function killGroup(child) {
  try {
    if (process.platform === "win32") child.kill("SIGKILL");
    else process.kill(-child.pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

process.on("exit", () => running.forEach(killGroup));

/** Reads the summary of `deno test` or of node:test. A process that died early has none. */
function countsIn(output) {
  const last = (pattern) => [...output.matchAll(pattern)].at(-1)?.slice(1).map((count) => Number(count ?? 0));
  const deno = last(/^(?:ok|FAILED) \| (\d+) passed[^|]*\| (\d+) failed[^|\n]*(?:\| (\d+) ignored)?/gm);
  if (deno) return { passed: deno[0], failed: deno[1], ignored: deno[2] };
  const node = last(/^ℹ pass (\d+)\nℹ fail (\d+)\nℹ cancelled (\d+)\nℹ skipped (\d+)/gm);
  if (node) return { passed: node[0], failed: node[1] + node[2], ignored: node[3] };
}

/** Resolves with the counts and the output. A fault of the process as a whole counts as a failed test. */
export async function runTestProcess({ command, args, cwd, env, seconds, mayBeEmpty, echo }) {
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, NO_COLOR: "1", FORCE_COLOR: undefined, ...env },
    stdio: ["ignore", "pipe", "pipe"],
    detached: process.platform !== "win32",
  });
  running.add(child);
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      output += text;
      if (echo) process.stdout.write(text);
    });
  }
  let fault;
  const timer = setTimeout(() => {
    fault = `killed after ${seconds} s`;
    killGroup(child);
    // A process that left the group could hold the pipes open for ever.
    child.stdout.destroy();
    child.stderr.destroy();
  }, seconds * 1000);
  child.on("exit", () => killGroup(child));
  const status = await new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code, signal) => resolve(code ?? signal));
  });
  clearTimeout(timer);
  running.delete(child);

  const counts = countsIn(stripVTControlCharacters(output));
  const { passed = 0, failed = 0, ignored = 0 } = counts ?? {};
  if (!counts || (status !== 0 && failed === 0)) {
    fault ??= `ended with ${status} and ${counts ? "a clean" : "no"} summary`;
  }
  // node:test prints nothing when no test was declared.
  if (mayBeEmpty && status === 0 && output === "") fault = undefined;
  if (!mayBeEmpty && passed + failed + ignored === 0) fault ??= "has no tests";
  return { passed, failed: Math.max(failed, fault ? 1 : 0), ignored, fault, output };
}
