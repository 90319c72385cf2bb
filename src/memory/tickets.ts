// One shared byte for each call that can be cancelled. The caller and the host race on it, so exactly one of
// "it never runs" and "it has started" is true, even while the host's thread is blocked (Cancelled cleanly).
//
// Call ids are reused, so a byte holds a stage and the serial number of the call that reached it. A byte with another
// serial number means "waiting". The caller can thus send without writing the byte, which stays in the host's CPU
// cache.
import { growable, growTo } from "./growable.ts";

/** How far a call had got when it was cancelled. */
export type Stage = "waiting" | "running" | "parked";

/** The caller writes WAITING and CANCELLED; the host writes the others. */
const WAITING = 0, RUNNING = 1, PARKED = 2, CANCELLED = 3;
const STAGES: readonly Stage[] = ["waiting", "running", "parked"];
const STAGE_MASK = 3, NEXT_SERIAL = 4;

/** More calls than a heap can hold. */
const MAX_TICKETS = 2 ** 26;

/** The tickets of one link, by call id. */
export class Tickets {
  readonly buffer: SharedArrayBuffer;
  /** Has a fixed length, because a view that tracks a growable buffer's length is much slower. */
  #cells: Uint8Array;
  /** The caller's own record of each id's latest serial number. */
  #serials = new Uint8Array(0);

  constructor(buffer: SharedArrayBuffer = growable(MAX_TICKETS)) {
    this.buffer = buffer;
    this.#cells = new Uint8Array(buffer, 0, 0);
  }

  /** Caller: readies the ticket, and returns the serial number, below 256, that has to go with the call. */
  issue(id: number): number {
    if (id >= this.#serials.length) this.#makeRoom(id);
    const serial = this.#serials[id] = (this.#serials[id] + NEXT_SERIAL) & 255;
    // Serial numbers wrap, so reset the byte once per cycle. Otherwise an old call's stage could pass for a new one's.
    if (serial === 0) Atomics.store(this.#cellsWith(id), id, WAITING);
    return serial;
  }

  /** Caller: stops the call from starting or resuming normally, and returns its stage. Call at most once per ticket. */
  cancel(id: number): Stage {
    const serial = this.#serials[id];
    return STAGES[stageIn(Atomics.exchange(this.#cellsWith(id), id, serial | CANCELLED), serial)];
  }

  /** Caller: cancels the call only if it is at that stage, and tells whether it was. */
  cancelAt(id: number, stage: Stage): boolean {
    const cells = this.#cellsWith(id), serial = this.#serials[id], cell = Atomics.load(cells, id);
    return STAGES[stageIn(cell, serial)] === stage &&
      Atomics.compareExchange(cells, id, cell, serial | CANCELLED) === cell;
  }

  /** Host: true if the call may start or resume. */
  claim(id: number, serial: number): boolean {
    const cells = this.#cellsWith(id), cell = Atomics.load(cells, id);
    // Only a cancellation can change the byte meanwhile.
    return cell !== (serial | CANCELLED) && Atomics.compareExchange(cells, id, cell, serial | RUNNING) === cell;
  }

  /** Host: records that the call's handler has parked. */
  park(id: number, serial: number): void {
    Atomics.compareExchange(this.#cellsWith(id), id, serial | RUNNING, serial | PARKED);
  }

  #makeRoom(id: number): void {
    const serials = new Uint8Array(Math.min(id * 2 + 64, MAX_TICKETS));
    growTo(this.buffer, Math.min(serials.length, this.buffer.maxByteLength));
    serials.set(this.#serials);
    this.#serials = serials;
  }

  #cellsWith(id: number): Uint8Array {
    if (id >= this.#cells.length) this.#cells = new Uint8Array(this.buffer, 0, this.buffer.byteLength);
    return this.#cells;
  }
}

function stageIn(cell: number, serial: number): number {
  return (cell & ~STAGE_MASK) === serial ? cell & STAGE_MASK : WAITING;
}
