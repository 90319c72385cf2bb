// `deno compile`, `deno install` and `vendor` keep only the modules that some import names, but a thread's entry module
// is located at run time. Only entry points may import this file: from the rest of the core, that would be a cycle.

/** Never called. It exists only so that those tools see the imports. */
export function threadEntries(): Promise<unknown>[] {
  return [import("./coordinator_main.ts"), import("./host_main.ts")];
}
