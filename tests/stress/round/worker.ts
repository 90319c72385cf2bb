import { join, type Setup } from "./setup.ts";

/** Loads the library and the actors, which takes longer than most of what follows. */
export async function prepare(setup: Setup): Promise<void> {
  join(setup);
  await import("./caller.ts");
  const { plan } = await import("./round.ts"), { onError } = await import("./reports.ts");
  // Once a shutdown has ended, nothing carries a worker's report to the main thread.
  if (plan.faults.includes("shutdowns")) (await import("@soloist/actors")).configure({ onError });
}

export async function call(sender: number, label: string): Promise<void> {
  await (await import("./caller.ts")).call(sender, label);
}
