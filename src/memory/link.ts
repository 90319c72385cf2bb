import type { Extension } from "../values/wire/mod.ts";
import { type Closure, FAR, type LinkMemory, NEAR, type Side } from "./link_memory.ts";
import { postponeWaiting, pump, type Pumped } from "./pump.ts";
import { TAKEN } from "./ring_layout.ts";
import { type FrameSink, RingReader } from "./ring_reader.ts";
import { type Payload, RingWriter } from "./ring_writer.ts";

/** The user of one end of a link. None of its methods may throw. */
export interface Endpoint extends FrameSink {
  /** Whether a frame is likely within microseconds. */
  expects(): boolean;
  /** The link has gone to sleep, and so no longer keeps the thread alive. */
  slept?(): void;
  /** The last call: every frame that was wholly written has been received. */
  closed(closure: Closure): void;
}

/** One end of a two-way, ordered stream of frames between threads. */
export class Link implements Pumped {
  readonly memory: LinkMemory;
  stirred = false;
  roused = false;
  readonly #side: Side;
  readonly #peer: Side;
  readonly #endpoint: Endpoint;
  readonly #writer: RingWriter;
  readonly #reader: RingReader;
  readonly #outbound: Int32Array;
  #sent = 0;
  #awake = false;
  /** A `waitAsync` cannot be withdrawn, so one that is still pending serves the next sleep too. */
  #listening = false;
  #ended = false;

  constructor(memory: LinkMemory, side: Side, extension: Extension, endpoint: Endpoint) {
    this.memory = memory;
    this.#side = side;
    this.#peer = side === NEAR ? FAR : NEAR;
    this.#endpoint = endpoint;
    const outbound = memory.ringFrom(side);
    this.#outbound = outbound.control;
    this.#writer = new RingWriter(outbound);
    this.#reader = new RingReader(memory.ringFrom(this.#peer), extension);
    this.#wake();
  }

  /** Frames sent so far, wrapping as a 32-bit integer. */
  get sent(): number {
    return this.#sent;
  }

  /** How many of those the other side has looked at. */
  get taken(): number {
    return Atomics.load(this.#outbound, TAKEN);
  }

  /** Whether `poll` would receive anything. */
  get readable(): boolean {
    return !this.#ended && this.#reader.readable;
  }

  /** Whether frames are still on their way in, or waiting for room on their way out. */
  get busy(): boolean {
    return this.#reader.readable || this.streaming;
  }

  get streaming(): boolean {
    return this.#writer.backlogged || this.#reader.starving;
  }

  get hasWork(): boolean {
    return this.#reader.readable || this.#writer.flushable || this.memory.closed;
  }

  send(kind: number, id: number, route: number, payload: Payload): void {
    if (this.#ended) return payload.release();
    this.#writer.write(kind, id, route, payload);
    this.#sent = (this.#sent + 1) | 0;
    if (this.memory.ring(this.#peer)) this.roused = true;
    if (this.#awake) postponeWaiting();
    else this.#wake();
  }

  poll(): boolean {
    if (this.#ended) return false;
    const wrote = this.#writer.flush();
    const read = this.#reader.drain(this.#endpoint);
    if ((wrote || (read && this.#reader.starving)) && this.memory.ring(this.#peer)) this.roused = true;
    if (wrote || read) return true;
    // Look at the ring again after seeing the closure: the last frames may have come in between.
    if (!this.memory.closed || this.#reader.readable) return false;
    this.#ended = true;
    this.#endpoint.closed(this.memory.closure);
    return true;
  }

  expects(): boolean {
    return !this.#ended && (this.streaming || this.#endpoint.expects());
  }

  doze(timeout: number): boolean {
    if (this.#lieDown()) this.memory.awaitRing(this.#side, timeout);
    this.memory.setAsleep(this.#side, false);
    return this.hasWork;
  }

  sleep(): boolean {
    if (this.#ended) return true;
    if (!this.#lieDown() || !this.#listen()) {
      this.memory.setAsleep(this.#side, false);
      return false;
    }
    this.#awake = false;
    this.#endpoint.slept?.();
    return true;
  }

  /** Asks to be rung for. False if there is work already. */
  #lieDown(): boolean {
    this.memory.setAsleep(this.#side, true);
    // Look again after raising the flag: whatever happened just before it would wake nobody.
    return !this.hasWork;
  }

  #listen(): boolean {
    if (this.#listening) return true;
    const ring = this.memory.nextRing(this.#side);
    ring?.then(this.#rung);
    return this.#listening = ring !== undefined;
  }

  readonly #rung = (): void => {
    this.#listening = false;
    if (!this.#awake) this.#wake();
  };

  #wake(): void {
    this.#awake = true;
    this.memory.setAsleep(this.#side, false);
    pump(this);
  }
}
