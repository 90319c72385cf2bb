// For fixtures that wait for something to be garbage collected.

import process from "node:process";

/** The options of `runFixture` that give a fixture `gc`. */
export const WITH_GC = { denoFlags: ["-A", "--v8-flags=--expose-gc"], nodeFlags: ["--expose-gc"] };

/** Collects this thread's garbage until `done` holds. If it never does, the process fails. */
export async function collectUntil(done: () => unknown, what: string): Promise<void> {
  for (const deadline = Date.now() + 20_000; Date.now() < deadline;) {
    globalThis.gc();
    // Finalizers run in a task of their own.
    await new Promise((resolve) => setTimeout(resolve, 5));
    if (await done()) return;
  }
  console.error(`Gave up waiting for ${what}`);
  process.exit(1);
}
