// A link carries messages, called frames, between two threads. Its shared memory (link_memory.ts) holds a ring buffer
// for each direction (ring_layout.ts), and one loop on each thread polls all of that thread's links (pump.ts). The near
// side is the thread that made the link, and the far side is the thread that serves it.
//
// Waking a thread costs more than many calls, so a near side that has other work sends in batches. The far side pauses
// after each batch, until its own timer fires or the near side has nothing left to do but wait.
import { after, type Cancel } from "../platform/clock.ts";
import type { Extension } from "../values/wire/mod.ts";
import {
  ASLEEP,
  AWAKE,
  type Closure,
  FAR,
  type LinkMemory,
  NEAR,
  PAUSED,
  type Side,
  type Sleep,
} from "./link_memory.ts";
import { type Awaitable, noteSend, pump } from "./pump.ts";
import type { ReadAhead } from "./read_ahead.ts";
import { TAKEN } from "./ring_layout.ts";
import { type FrameSink, RingReader } from "./ring_reader.ts";
import { type Payload, RingWriter } from "./ring_writer.ts";

/** The longest that a frame waits for the rest of its batch. */
const PAUSE_MS = 1;

/** The user of one end of a link. None of its methods may throw. */
export interface Endpoint extends FrameSink {
  /** Whether a frame is likely within microseconds. */
  expects(): boolean;
  /** The link has gone to sleep, and so no longer keeps the thread alive. */
  slept?(): void;
  /** Called last, after every frame that the peer finished writing has been received. */
  closed(closure: Closure): void;
}

/** One end of a two-way, ordered stream of frames between threads. */
export class Link implements Awaitable {
  readonly memory: LinkMemory;
  active = false;
  wokePeer = false;
  readonly #side: Side;
  readonly #peer: Side;
  readonly #endpoint: Endpoint;
  readonly #writer: RingWriter;
  readonly #reader: RingReader;
  readonly #readAhead: ReadAhead | undefined;
  readonly #outbound: Int32Array;
  #sent = 0;
  #awake = false;
  /** Whether a `waitAsync` is pending. It cannot be cancelled, so the next sleep reuses it. */
  #listening = false;
  #pause: Cancel | undefined;
  #ended = false;

  constructor(memory: LinkMemory, side: Side, extension: Extension, endpoint: Endpoint, readAhead?: ReadAhead) {
    this.memory = memory;
    this.#side = side;
    this.#peer = side === NEAR ? FAR : NEAR;
    this.#endpoint = endpoint;
    this.#readAhead = readAhead;
    const outbound = memory.ringFrom(side);
    this.#outbound = outbound.control;
    this.#writer = new RingWriter(outbound);
    this.#reader = new RingReader(memory.ringFrom(this.#peer), extension);
    this.#wake(false);
  }

  /** Frames sent so far, wrapping as a 32-bit integer. */
  get sent(): number {
    return this.#sent;
  }

  /** How many of the sent frames the peer has begun to handle. */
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
    if (noteSend() && this.#side === NEAR && !this.memory.batching) this.memory.batching = true;
    this.#wakePeer(this.memory.batching && !this.#writer.backlogged);
    if (!this.#awake) this.#wake(false);
  }

  poll(): boolean {
    if (this.#ended) return false;
    const wrote = this.#writer.flush();
    this.#readAhead?.beforePoll();
    const read = this.#reader.drain(this.#endpoint);
    if (read) this.#readAhead?.afterPoll(this.#reader.taken, this.#reader.behind);
    if (wrote || (read && this.#reader.starving)) this.#wakePeer(false);
    if (wrote || read) return true;
    // Check the ring again after seeing the link closed: the last frames may have arrived since the drain above.
    if (!this.memory.closed || this.#reader.readable) return false;
    this.#ended = true;
    this.#endpoint.closed(this.memory.closure);
    return true;
  }

  expects(): boolean {
    return !this.#ended && (this.streaming || (this.#endpoint.expects() && !this.#awaitsBatch));
  }

  stopBatching(): void {
    if (this.#side === FAR || !this.memory.batching) return;
    this.memory.batching = false;
    this.#endBatch();
  }

  block(timeout: number): boolean {
    if (this.#announce(ASLEEP)) this.memory.block(this.#side, timeout);
    this.memory.setSleep(this.#side, AWAKE);
    return this.hasWork;
  }

  sleep(): boolean {
    if (this.#ended) return true;
    if (this.#side === NEAR && this.memory.batching) this.#endBatch();
    const sleep = this.#awaitsBatch && this.#endpoint.expects() ? PAUSED : ASLEEP;
    if (!this.#announce(sleep) || !this.#listen(sleep)) {
      this.memory.setSleep(this.#side, AWAKE);
      return false;
    }
    this.#awake = false;
    if (sleep === PAUSED) this.#pause ??= after(PAUSE_MS, this.#endPause, true);
    this.#endpoint.slept?.();
    return true;
  }

  get #awaitsBatch(): boolean {
    return this.#side === FAR && this.memory.batching;
  }

  #endBatch(): void {
    if (this.#sent !== this.taken) this.#wakePeer(false);
  }

  readonly #endPause = (): void => {
    this.#pause = undefined;
    if (!this.#awake) this.#wake(true);
  };

  /** Tells the peer that this side is about to sleep. False if there is work already. */
  #announce(sleep: Sleep): boolean {
    this.memory.setSleep(this.#side, sleep);
    // Check again after setting the flag: a peer that wrote just before saw this side awake, and will not wake it.
    return !this.hasWork;
  }

  #listen(sleep: Sleep): boolean {
    if (this.#listening) return true;
    const woken = this.memory.nextWake(this.#side, sleep);
    woken?.then(this.#woken);
    return this.#listening = woken !== undefined;
  }

  readonly #woken = (): void => {
    this.#listening = false;
    if (!this.#awake) this.#wake(true);
  };

  #wake(fromLoop: boolean): void {
    this.#awake = true;
    this.memory.setSleep(this.#side, AWAKE);
    pump(this, fromLoop);
  }

  #wakePeer(unlessPaused: boolean): void {
    if (this.memory.wake(this.#peer, unlessPaused)) this.wokePeer = true;
  }
}
