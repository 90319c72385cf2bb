// The owner's end of one connection. It forwards each call through a `Relay` to the host thread of the call's actor.
//
// When the owner process shuts down, it "gives back" the calls that have not started: it tells the caller to send them
// to the next owner. frames.ts describes the frames, and open_holds.ts a transaction's "take" and "granted" calls.
import type { Socket } from "node:net";
import { ActorStoppedError, CallTimeoutError } from "../../base/errors.ts";
import { HOLD } from "../../features/transactions/mod.ts";
import { viewsIn } from "../../features/views/mod.ts";
import { CALLER_FIRST_MS, dispatcher } from "../../interface/calling.ts";
import { type Address, countOperations } from "../../interface/hosting.ts";
import {
  type AgentServices,
  BACKGROUND,
  CALL,
  CANCEL,
  type Closure,
  Deadline,
  DEFINE,
  DROPPED,
  FAILURE,
  type Offer,
  type Payload,
  type Placement,
  PROBE,
  RETIRED,
  SERIAL_SHIFT,
  type SharedState,
  TELL,
  TICKETED,
  Tickets,
  UNDEFINE,
} from "../../interface/transport.ts";
import { decode, explained, type Extension, packThrown, packValue, type Reader } from "../../interface/values.ts";
import { type Cancel, every } from "../../platform/clock.ts";
import { FrameSocket, type Peer } from "../frame_socket.ts";
import { RawPayload } from "./raw_payload.ts";
import { type Estimate, FIRST_WEIGHT, Relay, type RelayUser } from "./relay.ts";
import { warnIfStoredElsewhere } from "./stores.ts";
import { OpenHolds } from "./open_holds.ts";
import { expect, isAddress, isListOf, isProbe } from "./vetting.ts";
import { ViewFeed } from "./view_feed.ts";
import type { ResumeFeed } from "./resume_feed.ts";
import * as frames from "../frames.ts";

/** Reading from a caller pauses when it has this many bytes of replies unread, or of calls queued for hosts. */
const MAX_BACKLOG = 2 ** 20, MAX_QUEUED = 2 ** 24;
/**
 * Calls that have started still reply while reading is paused, so unread replies can keep growing. A caller is
 * disconnected once it has this many bytes unread and has read nothing for this long.
 */
const HOPELESS_BACKLOG = 2 ** 27, HOPELESS_MS = 1000;
/** How often to look for parked calls to withdraw, once a caller is shutting down. */
const EVICT_MS = 10;

/** What a connection needs from its server. */
export interface ConnectionServices {
  readonly coordinator: AgentServices;
  readonly state: SharedState;
  readonly placement: Placement;
  readonly watched: ResumeFeed;
  /** A transaction has released an actor. */
  released(): void;
  remove(connection: CallerConnection): void;
}

/**
 * What a route number means on this connection: one operation of one definition. `key`, `relay` and `relayRoute` cache
 * where the latest call on this route was forwarded.
 */
interface Route extends Estimate {
  readonly address: Address;
  readonly operation: number;
  /** How many of its calls are unanswered. */
  open: number;
  key: string;
  relay: Relay | undefined;
  relayRoute: number;
}

/** A call whose host has not answered. */
interface OpenCall {
  readonly id: number;
  readonly flags: number;
  readonly route: Route;
  readonly relay: Relay;
  readonly arrival: number;
  deadline: Deadline | undefined;
  /** Whether its ticket has been cancelled. A ticket is the shared byte that decides if a call may start or resume. */
  cancelled: boolean;
}

/** Serves one thread of another process. */
export class CallerConnection implements Peer, RelayUser {
  readonly extension: Extension = dispatcher.extension;
  readonly #services: ConnectionServices;
  readonly #socket: FrameSocket;
  readonly #routes: (Route | undefined)[] = [];
  readonly #relays = new Map<number | string, Relay>();
  /** By id. A caller reuses free ids first, so the array grows by at most one slot per call. */
  readonly #calls: (OpenCall | undefined)[] = [];
  #tickets: Tickets | undefined;
  #views: ViewFeed | undefined;
  #unfinished = 0;
  #arrivals = 0;
  readonly #holds = new OpenHolds<OpenCall>();
  #queued = 0;
  #paused = false;
  #stopEvicting: Cancel | undefined;
  /** While "finishing", the owner is leaving and accepts everything but new transactions. */
  #stage: "serving" | "finishing" | "leaving" | "over" = "serving";

  constructor(socket: Socket, services: ConnectionServices) {
    this.#services = services;
    this.#socket = new FrameSocket(socket, this.extension, this);
  }

  get tickets(): Tickets {
    return this.#tickets ??= new Tickets();
  }

  get #feed(): ViewFeed {
    return this.#views ??= new ViewFeed(viewsIn(this.#services.state.heap), this.#socket);
  }

  get stalled(): boolean {
    return (this.#stage === "serving" || this.#stage === "finishing") && this.#socket.backlog > MAX_BACKLOG;
  }

  get busy(): boolean {
    return this.#unfinished > 0;
  }

  get hasTransactions(): boolean {
    return this.#holds.any;
  }

  get flushed(): boolean {
    return this.#socket.backlog === 0;
  }

  /** Gives back the transactions that wait for an actor, and refuses new ones from now on. */
  refuseTransactions(): void {
    this.#stage = "finishing";
    for (const take of this.#holds.movable) this.#giveBack(take);
  }

  /** Gives back the calls that have not started. The newest go first, so that none can overtake an earlier one. */
  leave(): void {
    this.#stage = "leaving";
    this.#socket.begin(frames.LEAVING, 0, 0, 0);
    const calls = this.#calls.filter((call) => call !== undefined).sort((a, b) => b.arrival - a.arrival);
    for (const call of calls) this.#giveBack(call);
    for (const relay of this.#relays.values()) relay.resume(true);
  }

  /** The hosts have ended. */
  end(): void {
    for (const relay of this.#relays.values()) relay.catchUp();
    this.#stage = "over";
    this.#socket.begin(frames.LEFT, 0, 0, 0);
  }

  close(): void {
    this.#socket.close();
  }

  receive(kind: number, id: number, route: number, payload: Reader): void {
    if (this.#stage === "over") return;
    if ((kind & ~frames.CALL_FLAGS) === CALL) this.#accept(kind, id, route, payload);
    else if (kind === DEFINE) this.#define(route, payload.value());
    else if (kind === UNDEFINE) this.#undefine(route);
    else if (kind === CANCEL) this.#cancel(this.#calls[id], checkedCopyOf(payload));
    else if (kind === frames.TIMEOUT) this.#limit(this.#calls[id], route);
    else if (kind === PROBE) this.#probe(this.#calls[id], payload.value());
    else if (kind === frames.FOLLOW) this.#feed.follow(id, route === 1, payload.value());
    else if (kind === frames.UNFOLLOW) this.#views?.unfollow(id);
    else if (kind === frames.INSPECT) this.#inspect();
    else if (kind === frames.CALLER_CLOSING) this.#stopEvicting ??= every(EVICT_MS, () => this.#evict());
    else if (kind === frames.RESUME_LIST) this.#meetAgent(payload.value());
    else expect(false, "kind");
    this.#throttle();
  }

  beforeWrite(): void {
    this.#services.watched.announce();
    this.#views?.sendChanges();
  }

  drained(): void {
    for (const relay of this.#relays.values()) relay.resume();
    this.#throttle();
  }

  closed(): void {
    this.#stage = "over";
    this.#views?.close();
    this.#stopEvicting?.();
    for (const call of this.#calls) call?.deadline?.cancel();
    this.#services.watched.removeAgent(this.#socket);
    for (const relay of this.#relays.values()) relay.close();
    this.#services.remove(this);
  }

  connect(offer: Offer): void {
    this.#services.coordinator.connect(offer);
  }

  answer(kind: number, id: number, payload: Reader): void {
    const { route, flags, cancelled } = this.#forget(id), socket = this.#socket;
    if (this.#stage === "over") return;
    route.weight = Math.max(route.weight / 2, payload.left);
    // If an `onlyWhileWaiting` call parks just after `leave`, its host rejects it with `ActorStoppedError`. The call
    // has changed nothing, so give it back instead of passing on the error.
    const mayMove = this.#stage === "leaving" && kind === FAILURE && flags & frames.ONLY_WHILE_WAITING && !cancelled;
    if (mayMove && this.#isStop(payload)) return this.#turnAway(id);
    const at = socket.begin(kind, id, 0, payload.left);
    payload.copyRest(socket.chunk, at);
    if (socket.stuckFor > HOPELESS_MS && socket.backlog > HOPELESS_BACKLOG) socket.close();
  }

  queued(change: number): void {
    this.#queued += change;
    this.#throttle();
  }

  lost(relay: Relay, closure: Closure): void {
    if (this.#relays.get(relay.place) === relay) this.#relays.delete(relay.place);
    if (closure.code === RETIRED) return;
    for (const call of this.#calls) {
      if (call?.relay !== relay) continue;
      this.#forget(call.id);
      if (this.#stage !== "over") this.#socket.send(frames.LOST, call.id, 0, packValue(closure, this.extension));
    }
  }

  #define(first: number, address: unknown): void {
    expect(isAddress(address), "address");
    expect(first >= 0 && first <= this.#routes.length, "route");
    warnIfStoredElsewhere(this.#services.state.heap, address);
    for (let operation = 0; operation < countOperations(address); operation++) {
      expect(!this.#routes[first + operation], "route");
      this.#routes[first + operation] = {
        address,
        operation,
        weight: FIRST_WEIGHT,
        open: 0,
        key: "",
        relay: undefined,
        relayRoute: 0,
      };
    }
  }

  #undefine(first: number): void {
    const route = this.#routes[first];
    expect(route?.operation === 0, "route");
    const { address } = route, routes = this.#routes.slice(first, first + countOperations(address));
    this.#routes.fill(undefined, first, first + routes.length);
    // A host must keep a route that has open calls. The relay frees it later, when the address is garbage collected.
    if (routes.some((route) => route!.open > 0)) return;
    for (const relay of this.#relays.values()) relay.routes.forget(address);
  }

  #accept(flags: number, id: number, routeNumber: number, request: Reader): void {
    const route = this.#routes[routeNumber];
    expect(route !== undefined, "route");
    // A tell is not cancelled when its caller dies, but a transaction's hold must be.
    expect(route.operation !== HOLD || !(flags & TELL), "flag");
    expect(id >= 0 && id <= this.#calls.length && !this.#calls[id], "id");
    this.#calls[id] = undefined;
    const moves = this.#holds.mustMove(flags, this.#stage === "finishing");
    if (moves || this.#stage === "leaving") return this.#turnAway(id);
    const payload = RawPayload.of(request), key = request.string();
    try {
      if (key !== route.key || !route.relay?.reserve()) this.#resolveRoute(route, key);
    } catch (error) {
      return void this.#socket.send(FAILURE, id, 0, packThrown(error, this.extension));
    }
    const relay = route.relay!;
    const call: OpenCall = {
      id,
      flags,
      route,
      relay,
      arrival: this.#arrivals++,
      deadline: undefined,
      cancelled: false,
    };
    this.#holds.add(this.#calls[id] = call);
    route.open++;
    this.#unfinished++;
    // Every call has a ticket, since any may have to be given back.
    const ticket = TICKETED | this.tickets.issue(id) << SERIAL_SHIFT;
    relay.send(CALL | BACKGROUND | ticket | (flags & TELL), id, route.relayRoute, payload, route);
  }

  /** @throws {ActorError} If the name belongs to another kind of actor. */
  #resolveRoute(route: Route, key: string): void {
    const { state, placement } = this.#services, address = state.servingAddress(route.address);
    const place = placement.of(address.name, state.claim(address), key, address.ownThread);
    let relay = this.#relays.get(place);
    if (!relay?.reserve()) this.#relays.set(place, relay = new Relay(place, this));
    route.relayRoute = relay.routes.of(address) + route.operation;
    route.relay = relay;
    route.key = key;
  }

  #limit(call: OpenCall | undefined, timeout: number): void {
    if (!call || call.deadline) return;
    const timeOut = (): void => {
      if (call.cancelled) return;
      const reason = new CallTimeoutError(`The call to ${call.route.address.name} timed out after ${timeout} ms`);
      this.#socket.begin(frames.TIMED_OUT, call.id, 0, 0);
      this.#cancel(call, packThrown(reason, this.extension));
    };
    call.deadline = new Deadline(timeout + CALLER_FIRST_MS, { timeOut });
  }

  #cancel(call: OpenCall | undefined, reason: Payload): void {
    if (!call || call.cancelled) return;
    call.cancelled = true;
    const stage = this.tickets.cancel(call.id);
    if (stage !== "running" && call.flags & frames.ONLY_WHILE_WAITING) {
      this.#socket.begin(frames.WITHDRAWN, call.id, 0, 0);
    }
    call.relay.send(CANCEL, call.id, 0, reason);
  }

  #probe(call: OpenCall | undefined, probe: unknown): void {
    expect(isProbe(probe), "probe");
    call?.relay.send(PROBE, call.id, 0, packValue(probe, this.extension));
  }

  #meetAgent(addresses: unknown): void {
    expect(isListOf(addresses, isAddress), "list of addresses");
    this.#services.watched.resume(addresses);
    this.#services.watched.addAgent(this.#socket);
  }

  #inspect(): void {
    try {
      this.#socket.send(frames.INSPECTED, 0, 0, packValue(this.#services.coordinator.inspect(), this.extension));
    } catch (error) {
      const explanation = explained(error, "Cannot inspect", "the list of actors");
      this.#socket.send(frames.INSPECTED, 0, 1, packThrown(explanation, this.extension));
    }
  }

  /** Gives back a call that was never forwarded, or that its host has already answered. The caller may reuse its id. */
  #turnAway(id: number): void {
    this.#socket.begin(frames.RETURNED, id, 0, 0);
    this.#socket.begin(DROPPED, id, 0, 0);
  }

  /** Whether the failure is an `ActorStoppedError`. Does not advance the reader. */
  #isStop(failure: Reader): boolean {
    const bytes = new Uint8Array(failure.left);
    failure.copyRest(bytes, 0);
    return decode(bytes, this.extension) instanceof ActorStoppedError;
  }

  /** Returns the call to its caller unless it has started. A parked `onlyWhileWaiting` call counts as not started. */
  #giveBack(call: OpenCall): void {
    const { id, flags } = call, { tickets } = this;
    if (call.cancelled) return;
    if (!tickets.cancelAt(id, "waiting") && !(flags & frames.ONLY_WHILE_WAITING && tickets.cancelAt(id, "parked"))) {
      return;
    }
    this.#withdraw(call, frames.RETURNED);
    const granted = this.#holds.move(call);
    // A transaction's "granted" call must go to the next owner with its "take". The host may already be rejecting the
    // "granted" call, but the caller gets this RETURNED first.
    if (granted && this.#calls[granted.id] === granted) this.#socket.begin(frames.RETURNED, granted.id, 0, 0);
  }

  /** Withdraws parked calls such as a queue's `take`, as a local shutdown does, so they don't hold up the shutdown. */
  #evict(): void {
    for (const call of this.#calls) {
      if (call && call.flags & frames.ONLY_WHILE_WAITING && this.tickets.cancelAt(call.id, "parked")) {
        this.#withdraw(call, frames.WITHDRAWN);
      }
    }
  }

  /** Tells the caller and the host that the call's ticket has just been cancelled. */
  #withdraw(call: OpenCall, news: number): void {
    call.cancelled = true;
    this.#socket.begin(news, call.id, 0, 0);
    const reason = new ActorStoppedError("A shutdown has taken the call back");
    call.relay.send(CANCEL, call.id, 0, packThrown(reason, this.extension));
  }

  #forget(id: number): OpenCall {
    const call = this.#calls[id]!;
    this.#calls[id] = undefined;
    call.deadline?.cancel();
    if (this.#holds.delete(call)) this.#services.released();
    call.route.open--;
    this.#unfinished--;
    return call;
  }

  #throttle(): void {
    const paused = this.#socket.backlog > MAX_BACKLOG || this.#queued > MAX_QUEUED;
    if (paused !== this.#paused) this.#socket.setPaused(this.#paused = paused);
  }
}

/** @throws If the payload does not decode. Checking here keeps malformed bytes from making the host throw. */
function checkedCopyOf(payload: Reader): Payload {
  const copy = RawPayload.of(payload);
  payload.value();
  return copy;
}
