// The link to one host that the owner keeps for one connection. To the host it is a calling thread like any other.
//
// A host replies as fast as it can, even if the caller is not reading. For backpressure, the relay forwards calls in
// batches whose expected results total a few megabytes, and none while the caller is behind. The rest queue here.
import { threadId } from "node:worker_threads";
import { Queue } from "../../base/queue.ts";
import {
  CALLER_GONE,
  type Closure,
  type Endpoint,
  Link,
  LinkMemory,
  NEAR,
  type Offer,
  ownPulse,
  type Payload,
  type Routes,
  routesOver,
  type Tickets,
} from "../../interface/transport.ts";
import type { Extension, Reader } from "../../interface/values.ts";
import { after } from "../../platform/clock.ts";

const RING_BYTES = 2 ** 16;
const BUDGET_BYTES = 2 ** 22;
/** The assumed size in bytes of an operation's result, before any has been seen. */
export const FIRST_WEIGHT = 2 ** 19;
/** What a waiting frame costs besides its payload. */
const FRAME_OVERHEAD = 256;

/** The expected size of one operation's results. */
export interface Estimate {
  weight: number;
}

/** What a relay needs from its connection. */
export interface RelayUser {
  readonly extension: Extension;
  readonly tickets: Tickets;
  /** Whether the caller is behind with reading. */
  readonly stalled: boolean;
  connect(offer: Offer): void;
  answer(kind: number, id: number, payload: Reader): void;
  /** The number of bytes queued in the relay has changed by `change`. */
  queued(change: number): void;
  lost(relay: Relay, closure: Closure): void;
}

interface Frame {
  readonly kind: number;
  readonly id: number;
  readonly route: number;
  readonly payload: Payload;
  readonly estimate: Estimate | undefined;
}

/** Passes one connection's frames to one host, and the outcomes back. */
export class Relay implements Endpoint {
  readonly place: number | string;
  readonly routes: Routes;
  readonly #user: RelayUser;
  readonly #link: Link;
  /** Whether the host is a `thread: "own"` host, which may retire the link while no call is in flight. */
  readonly #gated: boolean;
  readonly #waiting = new Queue<Frame>();
  #inFlight = 0;
  /** The bytes of calls and expected results forwarded since the host was last seen to have caught up. */
  #spent = 0;
  #retryDue = false;
  /** Whether a call was sent since the last outcome. Only then is polling useful: new calls come via the event loop. */
  #asked = false;

  constructor(place: number | string, user: RelayUser) {
    this.place = place;
    this.routes = routesOver(this, user.extension);
    this.#user = user;
    this.#gated = typeof place === "string";
    const memory = LinkMemory.allocate(RING_BYTES);
    if (this.#gated) memory.enter();
    this.#link = new Link(memory, NEAR, user.extension, this);
    const tickets = user.tickets.buffer;
    user.connect({ type: "offer", place, memory: memory.buffer, tickets, pulse: ownPulse(), threadId });
  }

  /** Whether the link can take a call. */
  reserve(): boolean {
    const { memory } = this.#link;
    return !memory.closed && (!this.#gated || this.#inFlight > 0 || memory.enter());
  }

  /** Forwards or queues a frame. Pass `estimate` for a call, and for no other frame. */
  send(kind: number, id: number, route: number, payload: Payload, estimate?: Estimate): void {
    if (estimate) {
      this.#inFlight++;
      this.#asked = true;
    }
    if (this.#waiting.size === 0 && this.#admit(payload, estimate)) return this.#link.send(kind, id, route, payload);
    this.#waiting.push({ kind, id, route, payload, estimate });
    this.#user.queued(payload.length + FRAME_OVERHEAD);
    this.#planRetry();
  }

  /** Forwards as many queued frames as the budget allows, or every frame if `all` is set. */
  resume(all = false): void {
    for (let frame; (frame = this.#waiting.peek()) && (all || this.#admit(frame.payload, frame.estimate));) {
      this.#waiting.shift();
      this.#user.queued(-frame.payload.length - FRAME_OVERHEAD);
      this.#link.send(frame.kind, frame.id, frame.route, frame.payload);
    }
    this.#planRetry();
  }

  /** Reads every frame that the host has sent so far. */
  catchUp(): void {
    while (this.#link.poll());
  }

  /** The caller has gone. The host cancels its calls, and still runs the tells that have reached the ring. */
  close(): void {
    this.resume(true);
    this.#link.memory.close(CALLER_GONE);
  }

  receive(kind: number, id: number, _route: number, payload: Reader): void {
    this.#asked = false;
    if (--this.#inFlight === 0 && this.#gated) this.#link.memory.leave();
    this.#user.answer(kind, id, payload);
    if (this.#waiting.size > 0) this.resume();
  }

  expects(): boolean {
    return this.#asked;
  }

  slept(): void {
    this.#asked = false;
  }

  closed(closure: Closure): void {
    this.resume(true);
    this.#user.lost(this, closure);
  }

  #admit(payload: Payload, estimate: Estimate | undefined): boolean {
    if (!estimate) return true;
    if (this.#user.stalled) return false;
    if (this.#spent >= BUDGET_BYTES) {
      if (this.#link.taken !== this.#link.sent || this.#link.busy) return false;
      this.#spent = 0;
      // Decay the estimate, as calls that park return no result to correct it with.
      estimate.weight /= 2;
    }
    this.#spent += estimate.weight + payload.length;
    return true;
  }

  /** Polls on a timer, because no event signals that a host has caught up. */
  #planRetry(): void {
    if (this.#retryDue || this.#waiting.size === 0 || this.#user.stalled) return;
    this.#retryDue = true;
    after(1, () => {
      this.#retryDue = false;
      this.resume();
    });
  }
}
