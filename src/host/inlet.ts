// Turns the frames of a link into turns, and their outcomes into frames.
import type { Address } from "../actor/address.ts";
import { chase } from "../actor/deadlock.ts";
import type { Probe, Reply, Turn } from "../actor/turn.ts";
import { ActorError, ActorStoppedError } from "../base/errors.ts";
import { type Endpoint, Link } from "../memory/link.ts";
import { type Closure, FAR, LinkMemory } from "../memory/link_memory.ts";
import { Pulse } from "../memory/pulse.ts";
import type { Payload } from "../memory/ring_writer.ts";
import { Tickets } from "../memory/tickets.ts";
import { type Envelope, unpackEnvelope } from "../protocol/envelope.ts";
import { detach, packThrown, packValue } from "../protocol/payloads.ts";
import type { Extension, Reader, Writer } from "../values/wire/mod.ts";
import type { Route } from "./loader.ts";
import { explainedResult, Receiver, type ReceiverHost } from "./receiver.ts";
import * as wire from "../protocol/messages.ts";

/**
 * The host does not read ahead (memory/read_ahead.ts) for a caller whose last result was larger than this. The faster
 * this host reads another process's calls, the more of them the owner forwards. Their large results would then pile
 * up in memory if that process stopped reading its socket.
 */
const BULKY_BYTES = 4096;

/** What an inlet needs from its host. */
export interface InletHost extends ReceiverHost {
  readonly extension: Extension;
  /** The inlet has gone to sleep with turns unfinished, so the host must keep checking that its caller is alive. */
  watch(): void;
  /** The link is closed, and none of its turns is left. */
  remove(inlet: Inlet): void;
}

/** The host's end of its link with one calling thread. */
export class Inlet extends Receiver implements Endpoint {
  readonly link: Link;
  readonly #host: InletHost;
  readonly #tickets: Tickets;
  readonly #pulse: Pulse;
  /** The flags that each turn came with, by id. */
  #flags: number[] = [];
  /** Whether the last frame was a reply. The caller is then likely to call again very soon. */
  #answered = false;
  #bulky = false;
  #closure: Closure | undefined;

  constructor(offer: wire.Offer, host: InletHost) {
    super(host);
    this.#host = host;
    this.#tickets = new Tickets(offer.tickets);
    this.#pulse = new Pulse(offer.pulse);
    this.link = new Link(new LinkMemory(offer.memory), FAR, host.extension, this, this.readAhead);
  }

  /** Closes the link if its caller has died, and tells whether it is closed. */
  checkCaller(): boolean {
    const { memory } = this.link;
    if (!memory.closed && this.#pulse.stopped()) memory.close(wire.CALLER_GONE);
    return memory.closed;
  }

  receive(kind: number, id: number, route: number, payload: Reader): void {
    this.#answered = false;
    if ((kind & wire.KIND_MASK) === wire.CALL) return this.#accept(kind, id, this.routeTable.routes[route]!, payload);
    if (kind === wire.DEFINE) return this.routeTable.define(route, payload.value() as Address);
    if (kind === wire.UNDEFINE) return this.routeTable.undefine(route);
    const turn = this.turnAt(id);
    if (turn && kind === wire.CANCEL) this.cancelTurn(turn, payload.value());
    else if (turn) chase(turn, payload.value() as Probe);
  }

  expects(): boolean {
    return this.#answered;
  }

  slept(): void {
    this.#answered = false;
    if (this.unfinished > 0) this.#host.watch();
    else if (this.trimTurns()) this.#flags = [];
  }

  closed(closure: Closure): void {
    this.#closure = closure;
    const stopped = closure.code === wire.STOPPED;
    const reason = stopped ? new ActorStoppedError(closure.detail) : new ActorError("The calling thread has ended");
    for (const turn of this.turns) if (isCutOff(this.#flags[turn.id], closure)) this.cancelTurn(turn, reason);
    if (this.unfinished === 0) this.#leave();
  }

  protected mayStart(turn: Turn, resuming: boolean): boolean {
    const flags = this.#flags[turn.id];
    // Check that the caller is alive before resuming, or the handler might give, say, a queue's item to a dead thread.
    const closed = resuming ? this.checkCaller() : this.link.memory.closed;
    if (closed && isCutOff(flags, this.link.memory.closure)) return false;
    return !(flags & wire.TICKETED) || this.#tickets.claim(turn.id, flags >> wire.SERIAL_SHIFT);
  }

  parked(turn: Turn): void {
    const flags = this.#flags[turn.id];
    if (flags & wire.TICKETED) this.#tickets.park(turn.id, flags >> wire.SERIAL_SHIFT);
  }

  settle(turn: Turn, failed: boolean, value: unknown): void {
    if (failed) return this.#fail(turn, value);
    let payload: Writer;
    try {
      payload = this.#packResult(turn, value);
    } catch (error) {
      return this.#fail(turn, error);
    }
    this.#reply(turn, wire.RESULT, payload);
  }

  defer(turn: Turn, failed: boolean, value: unknown): Reply {
    const payload = detach(failed ? packThrown(value, this.#host.extension) : this.#packResult(turn, value));
    return (failure) => {
      if (failure) this.#fail(turn, failure.error);
      else if (failed) this.#fail(turn, value, payload);
      else this.#reply(turn, wire.RESULT, payload);
    };
  }

  dropped(turn: Turn): void {
    this.#reply(turn, wire.DROPPED, packValue(undefined, this.#host.extension));
  }

  #leave(): void {
    this.routeTable.clearSoon();
    this.#host.remove(this);
  }

  #accept(flags: number, id: number, route: Route, payload: Reader): void {
    const size = payload.left;
    this.#flags[id] = flags;
    if (this.readAhead.active && this.#bulky) this.readAhead.stop();
    let envelope: Envelope;
    try {
      envelope = unpackEnvelope(payload, route.operation);
    } catch (error) {
      return this.#fail(this.addTurn(id, []), error);
    }
    this.deliver(id, route, envelope, size, (flags & wire.BACKGROUND) !== 0);
  }

  /** @throws {TypeError | RangeError} If the result cannot be sent. */
  #packResult(turn: Turn, value: unknown): Writer {
    try {
      return packValue(this.#flags[turn.id] & wire.TELL ? undefined : value, this.#host.extension);
    } catch (error) {
      throw explainedResult(error, turn);
    }
  }

  #fail(turn: Turn, error: unknown, payload?: Payload): void {
    if (this.checkCaller()) turn.scheduler?.report(error, turn);
    this.#reply(turn, wire.FAILURE, payload ?? packThrown(error, this.#host.extension));
  }

  #reply(turn: Turn, kind: number, payload: Payload): void {
    this.#answered = true;
    this.#bulky = payload.length > BULKY_BYTES;
    // Send nothing on a closed link. The caller reads every frame before it notices that the link has closed, so it
    // would accept this reply for a call that should have been rejected.
    if (this.link.memory.closed) payload.release();
    else this.link.send(kind, turn.id, 0, payload);
    this.forgetTurn(turn);
    if (this.unfinished === 0 && this.#closure) this.#leave();
  }
}

/**
 * Whether closing the link cancels a message. A call is always cancelled, as nobody is left to receive its result. A
 * tell is cancelled only if a shutdown closed the link.
 */
function isCutOff(flags: number, { code }: Closure): boolean {
  return code === wire.STOPPED || !(flags & wire.TELL);
}
