import { join, type Setup } from "./setup.ts";

/** Loads the library and the actors, which takes longer than most of what follows. */
export async function prepare(setup: Setup): Promise<void> {
  join(setup);
  await import("./caller.ts");
}

export async function call(sender: number, label: string): Promise<void> {
  await (await import("./caller.ts")).call(sender, label);
}
