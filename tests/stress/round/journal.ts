// What happened to each message. It is in shared memory of its own, so it outlives killed callers and crashed hosts,
// and owes nothing to the library.

import { TALLIES, type Tally } from "./tallies.ts";

export const KINDS = [
  "write",
  "tell",
  "chain",
  "read",
  "throw",
  "until",
  "forever",
  "outside",
  "relay",
  "transfer",
  "audit",
  "view",
  "update",
  "create",
  "put",
  "take",
  "inspect",
  "stop",
  "crash",
  "shutdown",
] as const;
/** "refused" is an error that promises that the handler never runs. After "failed" it may have run. */
const OUTCOMES = ["unsent", "pending", "told", "answered", "refused", "failed"] as const;
const FATES = ["host", "caller", "killed"] as const;

export type Kind = typeof KINDS[number];
export type Outcome = typeof OUTCOMES[number];
export type Fate = typeof FATES[number];

export interface Entry {
  /** Rises in the order in which a thread sends. */
  id: number;
  outcome: Outcome;
  sender: number;
  fate: Fate;
  kind: Kind;
  target: number;
  runs: number;
  /** Rises in the order in which handlers start. */
  startedAt: number;
}

const MAX_MESSAGES = 2 ** 19, MAX_SENDERS = 2 ** 12, MAX_PROBLEMS = 8, PROBLEM_BYTES = 1024;
const NEXT_ID = 0, NEXT_SENDER = 1, CLOCK = 2, PROBLEMS = 3, OVER = 4;
const OUTCOME = 0, SENDER = 1, KIND = 2, TARGET = 3, RUNS = 4, STARTED_AT = 5, ROW = 6;

function words(count: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * count));
}

export function allocateJournal(): Record<"head" | "tallies" | "fates" | "rows" | "problems", Int32Array> {
  return {
    head: words(OVER + 1),
    tallies: words(TALLIES.length),
    fates: words(MAX_SENDERS),
    rows: words(MAX_MESSAGES * ROW),
    problems: words(MAX_PROBLEMS * PROBLEM_BYTES / 4),
  };
}

export type JournalMemory = ReturnType<typeof allocateJournal>;

export class Journal {
  readonly #memory: JournalMemory;

  constructor(memory: JournalMemory) {
    this.#memory = memory;
  }

  /** Whether callers should stop sending. */
  get over(): boolean {
    const { head } = this.#memory;
    return Atomics.load(head, OVER) === 1 || Atomics.load(head, NEXT_ID) > MAX_MESSAGES / 2;
  }

  /** Whether no crash or shutdown has had the right to drop a tell or an item. */
  get intact(): boolean {
    return this.tally("crashes") + this.tally("shutdowns") === 0;
  }

  end(): void {
    Atomics.store(this.#memory.head, OVER, 1);
  }

  tick(): number {
    return Atomics.add(this.#memory.head, CLOCK, 1) + 1;
  }

  count(name: Tally, amount = 1): void {
    Atomics.add(this.#memory.tallies, TALLIES.indexOf(name), amount);
  }

  tally(name: Tally): number {
    return Atomics.load(this.#memory.tallies, TALLIES.indexOf(name));
  }

  newSender(fate: Fate): number {
    const sender = Atomics.add(this.#memory.head, NEXT_SENDER, 1);
    this.setFate(sender, fate);
    return sender;
  }

  setFate(sender: number, fate: Fate): void {
    Atomics.store(this.#memory.fates, sender, FATES.indexOf(fate));
  }

  fateOf(sender: number): Fate {
    return FATES[Atomics.load(this.#memory.fates, sender)];
  }

  /** Returns the message's id. */
  open(sender: number, kind: Kind, target: number): number {
    const id = Atomics.add(this.#memory.head, NEXT_ID, 1);
    this.#memory.rows.set([sender, KINDS.indexOf(kind), target], id * ROW + SENDER);
    this.settle(id, "pending");
    return id;
  }

  settle(id: number, outcome: Outcome): void {
    Atomics.store(this.#memory.rows, id * ROW + OUTCOME, OUTCOMES.indexOf(outcome));
  }

  ran(id: number): void {
    Atomics.store(this.#memory.rows, id * ROW + STARTED_AT, this.tick());
    Atomics.add(this.#memory.rows, id * ROW + RUNS, 1);
  }

  entries(): Entry[] {
    const { head, rows } = this.#memory;
    return Array.from({ length: Atomics.load(head, NEXT_ID) }, (_, id) => {
      const cell = (column: number) => Atomics.load(rows, id * ROW + column);
      return {
        id,
        // First, so that the other columns are at least as new.
        outcome: OUTCOMES[cell(OUTCOME)],
        sender: cell(SENDER),
        fate: this.fateOf(cell(SENDER)),
        kind: KINDS[cell(KIND)],
        target: cell(TARGET),
        runs: cell(RUNS),
        startedAt: cell(STARTED_AT),
      };
    }).filter(({ outcome }) => outcome !== "unsent");
  }

  /** Fails the round. Only the first few problems are kept. */
  complain(problem: string): void {
    const slot = Atomics.add(this.#memory.head, PROBLEMS, 1);
    if (slot < MAX_PROBLEMS) this.#problem(slot).set(new TextEncoder().encode(problem).subarray(0, PROBLEM_BYTES));
  }

  problems(): string[] {
    const length = Math.min(Atomics.load(this.#memory.head, PROBLEMS), MAX_PROBLEMS);
    return Array.from({ length }, (_, slot) => new TextDecoder().decode(this.#problem(slot).filter(Boolean)));
  }

  #problem(slot: number): Uint8Array {
    return new Uint8Array(this.#memory.problems.buffer, slot * PROBLEM_BYTES, PROBLEM_BYTES);
  }
}
