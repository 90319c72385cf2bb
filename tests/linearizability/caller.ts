// The calling threads' side of the recorder.

import { barrier } from "../support/actors.ts";
import { type Entry, type Operation, threw } from "./history.ts";
import { CALLERS } from "./subject.ts";
import { subjects } from "./subjects/mod.ts";

const PATIENCE_MS = 30_000;

/** What all the threads of a round are told. */
export interface Round {
  readonly subject: keyof typeof subjects;
  readonly implementation: "real" | "broken";
  readonly name: string;
  /** One shared word each. */
  readonly clock: Int32Array;
  readonly arrivals: Int32Array;
}

function meet(arrivals: Int32Array): void {
  if (Atomics.add(arrivals, 0, 1) === CALLERS - 1) Atomics.notify(arrivals, 0);
  for (let seen; (seen = Atomics.load(arrivals, 0)) < CALLERS;) {
    if (Atomics.wait(arrivals, 0, seen, PATIENCE_MS) === "timed-out") throw new Error("A caller never came to meet");
  }
}

export async function play(round: Round, script: Operation[]): Promise<Entry[]> {
  const subject = subjects[round.subject];
  const handle = await subject[round.implementation](round.name, () => meet(round.arrivals));

  async function perform(operation: Operation): Promise<Entry> {
    const [name, ...args] = operation;
    let result;
    const invoked = Atomics.add(round.clock, 0, 1);
    try {
      result = handle[name](...args as never[]);
      // A needless await would widen the stamps of a synchronous operation, and so allow more orders.
      if (typeof (result as Promise<unknown>)?.then === "function") result = await result;
    } catch (error) {
      result = threw((error as Error).name);
    }
    return { operation, result, invoked, returned: Atomics.add(round.clock, 0, 1) };
  }

  const entries = [];
  for (const operation of script) entries.push(await perform(operation));
  await barrier(`${round.name}: finished`, CALLERS);
  return [...entries, await perform(subject.closing)];
}
