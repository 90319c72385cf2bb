// What `Deno.test` becomes on Node.

import process from "node:process";
import { test as nodeTest } from "node:test";
import { isMainThread } from "node:worker_threads";

const KNOWN_OPTIONS = ["name", "fn", "ignore", "sanitizeOps", "sanitizeResources"];

/** Takes `(name, fn)`, `(name, options, fn)`, `(options, fn)` or `(options)`. Node has no sanitizers. */
export function test(...args) {
  const definition = Object.assign(
    {},
    ...args.map((arg) => typeof arg === "string" ? { name: arg } : typeof arg === "function" ? { fn: arg } : arg),
  );
  const { name, fn, ignore } = definition;
  const unknown = Object.keys(definition).find((option) => !KNOWN_OPTIONS.includes(option));
  if (unknown) throw new TypeError(`Cannot run "${name}" on Node: the option ${unknown} is Deno's alone. Remove it`);
  // As on Deno, a worker that imports a test file runs none of its tests.
  if (!isMainThread || !name.includes(process.env.SOLOIST_TEST_FILTER ?? "")) return;
  nodeTest(name, { skip: Boolean(ignore) }, () => fn());
}
