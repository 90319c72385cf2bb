// `deno compile`, `deno install` and `vendor` keep only the modules that some import names, and a thread's entry is
// found at run time instead. Only entry points may import this file: for the rest of the core that would be a cycle.

/** Never called. Naming the modules is all that it is for. */
export function threadEntries(): Promise<unknown>[] {
  return [import("./coordinator_main.ts"), import("./host_main.ts")];
}
