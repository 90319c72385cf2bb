// The history of a round: one file, to which every thread of every process appends its events. The file puts them all in
// one order, outlives whatever is killed, and owes nothing to the library.

import { Buffer } from "node:buffer";
import { closeSync, fstatSync, openSync, readSync, writeSync } from "node:fs";
import { join } from "node:path";
import type { Fault } from "./plan.ts";

/** The other files in a round's folder. */
export const PLAN_FILE = "plan.json", STORE_FILE = "store.db", FAILING_INIT_FILE = "failing init";

/** The messages of the errors that a round causes on purpose. */
export const PLANNED = "a planned failure", PLANNED_INIT = "a planned failure of init";
export const PLANNED_COMMIT = "a planned failure of a commit";

/** What the checks need to know about an operation. */
export type Trait =
  /** A handler records that it `ran`, once, on each target. */
  | "runs"
  /** It adds its id to each target's list, which the target `found` in the store must then have. */
  | "adds"
  /** It empties that list. */
  | "erases"
  /** It has no answer. */
  | "tell"
  /** Its handler parks in `until`, where a stop rejects it. */
  | "parks"
  /** It waits in a collection, where a shutdown of its own process rejects it. */
  | "waits"
  /** A timeout or an abort promises that it has changed nothing. */
  | "exact"
  /** It puts its id in a queue, to be `handed` out. */
  | "puts"
  /** It sets the timer of its target. */
  | "sets timer"
  /** A handler sends it, so it can close a cycle. */
  | "nested"
  /** It changes all targets or none, and what is sent later may come first. */
  | "transaction";

export interface Failure {
  name: string;
  message: string;
  started?: boolean;
  /** Whether it is the reason of the operation's own signal. */
  aborted?: boolean;
}

/** A fault, or what a fault may do on top: lock the store past its limit, or make a process leave its group. */
export type Cause = Fault | "long lock" | "leaving";

export type Fact =
  | { type: "sent"; id: string; operation: string; targets: string[]; traits: Trait[]; timeout?: number }
  | { type: "answered"; id: string }
  | { type: "failed"; id: string; error: Failure }
  | { type: "ran" | "applied" | "handed"; id: string; target: string }
  | { type: "init" | "fired"; target: string }
  | { type: "reported"; error: Failure }
  /** `victim` is a thread's name, or a pid for all the threads of a process. */
  | { type: "fault"; cause: Cause; victim?: string }
  | { type: "found"; target: string; ids: string[] }
  | { type: "problem"; text: string; target?: string };

/** `by` names a thread, as "PID/NAME". `index` is the event's place in the history. */
export type Event<Type = Fact["type"]> = Fact & { type: Type; by: string; time: number; index: number };

export class History {
  /** The events that `catchUp` has read. */
  readonly events: Event[] = [];
  /** Who this thread is. */
  author: string;
  readonly #file: number;
  #offset = 0;

  constructor(folder: string, author: string) {
    this.author = author;
    this.#file = openSync(join(folder, "history"), "a+");
  }

  record(fact: Fact): void {
    // The first line break ends what a process that was killed in mid-write has left.
    writeSync(this.#file, `\n${JSON.stringify({ ...fact, by: this.author, time: Date.now() })}\t\n`);
  }

  /** Fails the round. */
  complain(text: string, target?: string): void {
    this.record({ type: "problem", text, target });
  }

  /** A number that grows with each event of any thread. */
  get clock(): number {
    return fstatSync(this.#file).size;
  }

  catchUp(): void {
    const bytes = Buffer.alloc(this.clock - this.#offset);
    const whole = bytes.subarray(0, readSync(this.#file, bytes, 0, bytes.length, this.#offset)).lastIndexOf("\n") + 1;
    this.#offset += whole;
    for (const line of bytes.toString("utf8", 0, whole).split("\n")) {
      if (line.endsWith("\t")) this.events.push({ ...JSON.parse(line), index: this.events.length });
    }
  }

  all<Type extends Fact["type"]>(type: Type): Event<Type>[] {
    return this.events.filter((event) => event.type === type) as Event<Type>[];
  }

  [Symbol.dispose](): void {
    closeSync(this.#file);
  }
}

export function pidOf(thread: string): string {
  return thread.split("/")[0];
}
