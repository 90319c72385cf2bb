// One shared byte for each call that can be cancelled. The caller and the host race on it, so exactly one of
// "it never runs" and "it has started" is true, even while the host's thread is blocked (Cancelled cleanly).
import { growable, growTo } from "./growable.ts";

/** How far a call had got when it was cancelled. */
export type Stage = "waiting" | "running" | "parked";

/** The caller writes WAITING and CANCELLED; the host moves a ticket between the others. */
const WAITING = 0, RUNNING = 1, PARKED = 2, CANCELLED = 3;
const STAGES: readonly Stage[] = ["waiting", "running", "parked"];

/** More calls than a heap can hold. */
const MAX_TICKETS = 2 ** 26;

/** The tickets of one link, by call id. */
export class Tickets {
  readonly buffer: SharedArrayBuffer;
  /** Of a fixed length, which is much faster than one that tracks the buffer. */
  #cells: Uint8Array;

  constructor(buffer: SharedArrayBuffer = growable(MAX_TICKETS)) {
    this.buffer = buffer;
    this.#cells = new Uint8Array(buffer, 0, 0);
  }

  /** Caller: readies the ticket, before the call is sent. */
  issue(id: number): void {
    if (id >= this.#cells.length) growTo(this.buffer, id + 1);
    Atomics.store(this.#cellsWith(id), id, WAITING);
  }

  /** Caller: from now on the call neither starts nor resumes normally. At most once per ticket. */
  cancel(id: number): Stage {
    return STAGES[Atomics.exchange(this.#cellsWith(id), id, CANCELLED)];
  }

  /** Caller: cancels the call only if it is at that stage, and tells whether it was. */
  cancelAt(id: number, stage: Stage): boolean {
    const expected = STAGES.indexOf(stage);
    return Atomics.compareExchange(this.#cellsWith(id), id, expected, CANCELLED) === expected;
  }

  /** Host: true if the call may start or resume. */
  claim(id: number, resuming: boolean): boolean {
    return Atomics.compareExchange(this.#cellsWith(id), id, resuming ? PARKED : WAITING, RUNNING) !== CANCELLED;
  }

  /** Host: the call has given its actor up. */
  park(id: number): void {
    Atomics.compareExchange(this.#cellsWith(id), id, RUNNING, PARKED);
  }

  #cellsWith(id: number): Uint8Array {
    if (id >= this.#cells.length) this.#cells = new Uint8Array(this.buffer, 0, this.buffer.byteLength);
    return this.#cells;
  }
}
