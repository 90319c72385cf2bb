// Turns the frames of a link into turns, and their outcomes into frames.
import type { Address } from "../actor/address.ts";
import { builtInHandlers } from "../actor/built_in.ts";
import { chase } from "../actor/deadlock.ts";
import { START } from "../actor/operations.ts";
import { type Failure, type Probe, type Reply, type Sender, Turn } from "../actor/turn.ts";
import { DEFAULT_MAILBOX_MB } from "../actor/waiting_room.ts";
import { ActorError, ActorStoppedError } from "../base/errors.ts";
import { type Endpoint, Link } from "../memory/link.ts";
import { type Closure, FAR, LinkMemory } from "../memory/link_memory.ts";
import { Pulse } from "../memory/pulse.ts";
import { ReadAhead } from "../memory/read_ahead.ts";
import type { Payload } from "../memory/ring_writer.ts";
import { Tickets } from "../memory/tickets.ts";
import * as wire from "../protocol/messages.ts";
import { detach, explained, packThrown, packValue, unpackArguments } from "../protocol/payloads.ts";
import { role } from "../protocol/role.ts";
import { SharedState } from "../protocol/shared_state.ts";
import type { Extension, Reader, Writer } from "../values/wire/mod.ts";
import type { Route } from "./loader.ts";
import { type Loaders, RouteTable } from "./route_table.ts";
import { beginWaiting, cancelTurn, mayReadAhead, type Source, stopWaiting } from "./waiting_turns.ts";

/**
 * A caller whose last result was larger than this is not read ahead. Another process's calls are let in as fast as they
 * are read here, and their results would pile up if that process stopped reading.
 */
const BULKY_BYTES = 4096;

let state: SharedState | undefined;

/** What an inlet needs from its host. */
export interface InletHost extends Loaders {
  readonly extension: Extension;
  /** The inlet has gone to sleep with turns unfinished, so its caller's death would matter. */
  watch(): void;
  /** The link is closed, and none of its turns is left. */
  remove(inlet: Inlet): void;
}

/** The host's end of its link with one calling thread. */
export class Inlet implements Endpoint, Sender, Source {
  readonly link: Link;
  readonly readAhead: ReadAhead = new ReadAhead();
  readonly limitMb = limitMb;
  /** How many turns have no outcome yet. */
  unfinished = 0;
  readonly #host: InletHost;
  readonly #tickets: Tickets;
  readonly #pulse: Pulse;
  readonly #table: RouteTable;
  /** Those turns by id, and the flags that each came with. */
  #turns: (Turn | undefined)[] = [];
  #flags: number[] = [];
  #lastId = 0;
  /** A caller that has just had an answer is likely to call again. */
  #answered = false;
  #bulky = false;
  #closure: Closure | undefined;

  constructor(offer: wire.Offer, host: InletHost) {
    this.#host = host;
    this.#table = new RouteTable(host);
    this.#tickets = new Tickets(offer.tickets);
    this.#pulse = new Pulse(offer.pulse);
    this.link = new Link(new LinkMemory(offer.memory), FAR, host.extension, this, this.readAhead);
  }

  get turns(): Turn[] {
    return this.#turns.filter((turn) => turn !== undefined);
  }

  /** Closes the link if its caller has died, and tells whether it is closed. */
  checkCaller(): boolean {
    const { memory } = this.link;
    if (!memory.closed && this.#pulse.stopped()) memory.close(wire.CALLER_GONE);
    return memory.closed;
  }

  receive(kind: number, id: number, route: number, payload: Reader): void {
    this.#answered = false;
    if ((kind & wire.KIND_MASK) === wire.CALL) return this.#accept(kind, id, this.#table.routes[route]!, payload);
    if (kind === wire.DEFINE) return this.#table.define(route, payload.value() as Address);
    if (kind === wire.UNDEFINE) return this.#table.undefine(route);
    const turn = this.#turns[id];
    if (turn && kind === wire.CANCEL) cancelTurn(turn, payload.value());
    else if (turn) chase(turn, payload.value() as Probe);
  }

  expects(): boolean {
    return this.#answered;
  }

  slept(): void {
    this.#answered = false;
    if (this.unfinished > 0) this.#host.watch();
    // Only once the caller has begun again at 0, because an array that starts at a high index is slow.
    else if (this.#turns.length > wire.IDS_KEPT && this.#lastId === 0) [this.#turns, this.#flags] = [[], []];
  }

  closed(closure: Closure): void {
    this.#closure = closure;
    const stopped = closure.code === wire.STOPPED;
    const reason = stopped ? new ActorStoppedError(closure.detail) : new ActorError("The calling thread has ended");
    for (const turn of this.turns) if (isCutOff(this.#flags[turn.id], closure)) cancelTurn(turn, reason);
    if (this.unfinished === 0) this.#leave();
  }

  claim(turn: Turn, resuming: boolean): boolean {
    if (turn.charge) stopWaiting(turn);
    const flags = this.#flags[turn.id];
    // A handler that has waited must not hand what it waited for, such as a queue's item, to a caller that has died.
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
    this.#table.clearSoon();
    this.#host.remove(this);
  }

  #accept(flags: number, id: number, route: Route, payload: Reader): void {
    const size = payload.left;
    let key = "", args: unknown[] = [], failure: Failure | undefined;
    try {
      key = payload.string();
      args = unpackArguments(payload, route.operation);
    } catch (error) {
      failure = { error };
    }
    // The loader gives it its real handler.
    const turn = this.#turns[id] = new Turn(this, id, builtInHandlers[START], args);
    turn.forOthers = (flags & wire.FOR_OTHERS) !== 0;
    this.#flags[this.#lastId = id] = flags;
    this.unfinished++;
    if (this.readAhead.active && this.#bulky) this.readAhead.stop();
    if (failure) return this.#fail(turn, failure.error);
    if (this.readAhead.active) turn.deferred = mayReadAhead(this, route, size);
    route.loader.deliver(route, key, turn);
    if (turn.phase === "waiting") beginWaiting(this, route, key, turn, size);
  }

  /** @throws {TypeError | RangeError} If the result cannot travel. */
  #packResult(turn: Turn, value: unknown): Writer {
    try {
      return packValue(this.#flags[turn.id] & wire.TELL ? undefined : value, this.#host.extension);
    } catch (error) {
      throw explainedResult(error, turn);
    }
  }

  #fail(turn: Turn, error: unknown, payload?: Payload): void {
    if (this.checkCaller()) turn.owner?.report(error, turn);
    this.#reply(turn, wire.FAILURE, payload ?? packThrown(error, this.#host.extension));
  }

  #reply(turn: Turn, kind: number, payload: Payload): void {
    this.#answered = true;
    this.#bulky = payload.length > BULKY_BYTES;
    // A caller reads all frames before a closure, so it would take an answer that came after it was cut off.
    if (this.link.memory.closed) payload.release();
    else this.link.send(kind, turn.id, 0, payload);
    this.#forget(turn);
  }

  #forget(turn: Turn): void {
    if (turn.charge) stopWaiting(turn);
    turn.phase = "done";
    this.#turns[turn.id] = undefined;
    if (--this.unfinished === 0 && this.#closure) this.#leave();
  }
}

/** What the caller should get for `error`, thrown while copying the turn's result. */
export function explainedResult(error: unknown, turn: Turn): unknown {
  return explained(error, `Cannot return from ${turn.owner!.describe(turn)}`, "the result");
}

/** The `maxMailboxMb` of this process. */
function limitMb(): number {
  if (role?.kind === "host") state ??= new SharedState(role.contact.heap);
  return state?.setting("maxMailboxMb") || DEFAULT_MAILBOX_MB;
}

/** Nobody waits for a closed link's calls. Tells never had anyone waiting, so only a shutdown ends them. */
function isCutOff(flags: number, { code }: Closure): boolean {
  return code === wire.STOPPED || !(flags & wire.TELL);
}
