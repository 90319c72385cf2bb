// Calls to actors on the calling thread itself. They need no link, so this is outlet and inlet in one. Values are still
// copied (Copied), and each message waits in a queue for the pump, so that no turn runs inside its sender's.
import type { Address } from "../actor/address.ts";
import { builtInHandlers } from "../actor/built_in.ts";
import { chase } from "../actor/deadlock.ts";
import { mailboxFull } from "../actor/mailbox.ts";
import { hasSteps, ignoresLimit, START } from "../actor/operations.ts";
import { type Probe, type Reply, type Sender, Turn } from "../actor/turn.ts";
import { ActorStoppedError } from "../base/errors.ts";
import { Queue } from "../base/queue.ts";
import type { Host, OwnCaller } from "../host/host.ts";
import { routesOf } from "../host/inlet.ts";
import type { Route } from "../host/loader.ts";
import { pump, type Pumped } from "../memory/pump.ts";
import type { Stage } from "../memory/tickets.ts";
import { overdue } from "../platform/slice.ts";
import { IDS_KEPT } from "../protocol/messages.ts";
import { copyArguments, copyThrown, copyValue, explained, isSmallPrimitive } from "../protocol/payloads.ts";
import { SHUT_DOWN } from "../protocol/wind_down.ts";
import { Call, type Carrier, type Member } from "./call.ts";
import type { Hub } from "./hub.ts";
import { keepAlive, release } from "./keep_alive.ts";
import { Unread, type UnreadCall } from "./unread.ts";
import { renewAll } from "./waits.ts";

/** Between two polls, the handlers that have awaited go on. */
const MESSAGES_PER_POLL = 32;
/** The `id` of a call that is still in the queue, and of one whose turn is over. */
const QUEUED = -1, ENDED = -2;
const NO_ARGUMENTS: unknown[] = [];

/** One call, or a run of like tells that nobody will ask about, so that a flood keeps no object for each. */
interface Queued {
  readonly call: Call | undefined;
  readonly member: Member;
  readonly route: Route;
  readonly arity: number;
  count: number;
}

/** A message that has left the queue. */
interface Open {
  /** Undefined once a shutdown has answered it. */
  call: Call | undefined;
  readonly turn: Turn;
  stage: Stage | "withdrawn";
}

/** The caller's way to the host on its own thread. */
export class DirectOutlet implements Carrier, Sender, OwnCaller, Pumped {
  active = false;
  readonly #hub: Hub;
  readonly #host: Host;
  readonly #firstRoutes = new Map<Address, number>();
  readonly #routes: Route[] = [];
  /** A function is work that must keep its place among the messages. */
  readonly #queue = new Queue<Queued | (() => void)>();
  /** The arguments of all those messages, in order. */
  readonly #arguments = new Queue<unknown>();
  /** The newest entry, if more tells may join it. */
  #tells: Queued | undefined;
  /** How many messages have gone into the queue, and come out of it. They wrap as 32-bit integers. */
  #sent = 0;
  #taken = 0;
  #unread: Unread | undefined;
  #open: (Open | undefined)[] = [];
  #freeIds: number[] = [];
  /** How many calls and tells their callers still wait for. */
  #awaited = 0;
  #awake = false;

  constructor(hub: Hub, host: Host) {
    this.#hub = hub;
    this.#host = host;
    host.ownCallers.push(this);
  }

  get hasWork(): boolean {
    return this.#queue.size > 0;
  }

  get hasUnread(): boolean {
    return this.hasWork;
  }

  get turns(): Turn[] {
    return this.#open.flatMap((open) => open?.turn ?? []);
  }

  reserve(): boolean {
    return this.#hub.open;
  }

  /** The route of the address's first operation. */
  routeOf(address: Address): number {
    let route = this.#firstRoutes.get(address);
    if (route !== undefined) return route;
    this.#firstRoutes.set(address, route = this.#routes.length);
    this.#routes.push(...routesOf(address, this.#host.loader(address.name)));
    return route;
  }

  /** @throws {TypeError | RangeError | MailboxFullError} If the call is refused. */
  send(call: Call): void {
    const { member } = call;
    if (((this.#sent - this.#taken) | 0) >= member.address.mailboxLimit) this.#checkRoom(call);
    const args = copyArguments(call, this.#host.extension), arity = args.length;
    const route = this.#routes[member.firstRoute + call.operation], tells = this.#tells;
    for (let i = 0; i < arity; i++) this.#arguments.push(args[i]);
    this.#unread?.add({ member, position: this.#sent });
    this.#sent = (this.#sent + 1) | 0;
    this.#awaited++;
    if (!call.isTell || call.cancellable || call.onEnd) {
      this.#push({ call, member, route, arity, count: 1 });
      call.id = QUEUED;
      call.args = NO_ARGUMENTS;
      call.carrier = this;
    } else if (tells?.member === member && tells.route === route && tells.arity === arity && tells.count > 0) {
      tells.count++;
    } else {
      this.#tells = this.#push({ call: undefined, member, route, arity, count: 1 });
    }
  }

  /** Counts the messages that are still in the queue, by actor. */
  countUnread(): (name: string, key: string) => number {
    const unread = this.#listUnread();
    return (name, key) => unread.count(name, key, this.#taken);
  }

  withdraw(call: Call, reason: (started: boolean) => unknown): Stage {
    const open = this.#open[call.id];
    if (!open) return "waiting";
    const stage = open.stage as Stage, copy = copyThrown(reason(stage !== "waiting"), this.#host.extension);
    open.stage = "withdrawn";
    this.#push(() => open.turn.cancel(copy));
    return stage;
  }

  forget(): void {
    this.#awaited--;
    // A sleep is when the thread is kept alive, or let go.
    this.#wake();
  }

  isQueued(call: Call): boolean {
    return call.id === QUEUED;
  }

  stamp(): number {
    return this.#hub.state.stamp();
  }

  probe(call: Call, probe: Probe): void {
    this.#push(() => {
      const open = this.#open[call.id];
      if (open) chase(open.turn, probe);
    });
  }

  poll(): boolean {
    if (!this.hasWork) return false;
    let left = MESSAGES_PER_POLL;
    do this.#shift(this.#start); while (this.hasWork && --left > 0 && !overdue());
    return true;
  }

  sleep(): boolean {
    if (this.hasWork) return false;
    this.#awake = false;
    this.#unread = undefined;
    if (this.#awaited > 0) keepAlive(this, nothing);
    else release(this);
    if (this.#open.length > IDS_KEPT && this.#freeIds.length === this.#open.length) {
      this.#open = [];
      this.#freeIds = [];
    }
    return true;
  }

  cutOff(): void {
    const calls: Call[] = [], opened = this.#open.filter((open): open is Open => open?.call !== undefined);
    for (const open of opened) {
      open.call!.id = ENDED;
      calls.push(open.call!);
      open.call = undefined;
    }
    while (this.hasWork) this.#shift((call) => calls.push(call));
    for (const { turn } of opened) turn.cancel(new ActorStoppedError(SHUT_DOWN));
    for (const call of calls) {
      if (call.settled) call.dropped();
      else this.#finish(call, true, new ActorStoppedError(`${call.label} got no answer: ${SHUT_DOWN}`));
    }
  }

  claim(turn: Turn): boolean {
    const open = this.#open[turn.id]!;
    if (!open.call || open.stage === "withdrawn") return false;
    open.stage = "running";
    return true;
  }

  parked(turn: Turn): void {
    const open = this.#open[turn.id]!;
    if (open.stage === "running") open.stage = "parked";
  }

  settle(turn: Turn, failed: boolean, value: unknown): void {
    let copy: unknown;
    try {
      copy = this.#copyOutcome(turn, failed, value);
    } catch (error) {
      return this.settle(turn, true, error);
    }
    this.#reply(turn, failed, copy);
  }

  defer(turn: Turn, failed: boolean, value: unknown): Reply {
    const copy = this.#copyOutcome(turn, failed, value);
    return (failure) => failure ? this.settle(turn, true, failure.error) : this.#reply(turn, failed, copy);
  }

  dropped(turn: Turn): void {
    const call = this.#close(turn);
    if (call && !call.settled) this.forget();
    call?.dropped();
  }

  /** Takes the next entry out of the queue. A message's arguments begin with a free place for `self`. */
  #shift(use: (call: Call, route: Route, args: unknown[]) => void): void {
    const first = this.#queue.peek()!;
    if (typeof first === "function" || --first.count === 0) this.#queue.shift();
    if (typeof first === "function") return first();
    const { call, member, route, arity } = first, args = new Array(arity + 1);
    for (let i = 1; i <= arity; i++) args[i] = this.#arguments.shift();
    this.#taken = (this.#taken + 1) | 0;
    use(call ?? new Call(member, route.operation, NO_ARGUMENTS, undefined, false), route, args);
  }

  readonly #start = (call: Call, route: Route, args: unknown[]): void => {
    const { key } = call.member;
    this.#unread?.count(route.address.name, key, this.#taken);
    if (call.settled) return call.dropped();
    const id = call.id = this.#freeIds.pop() ?? this.#open.length;
    // The loader gives it its real handler.
    const turn = new Turn(this, id, builtInHandlers[START], hasSteps(route.operation) ? args[1] as unknown[] : args);
    this.#open[id] = { call, turn, stage: "waiting" };
    if (call.waits) renewAll(call.waits);
    route.loader.deliver(route, key, turn);
  };

  /** @throws {TypeError | RangeError} If it is a result that cannot travel. */
  #copyOutcome(turn: Turn, failed: boolean, value: unknown): unknown {
    if (failed) return copyThrown(value, this.#host.extension);
    if (isSmallPrimitive(value) || this.#open[turn.id]!.call?.isTell) return value;
    try {
      return copyValue(value, this.#host.extension);
    } catch (error) {
      throw explained(error, `Cannot return from ${turn.owner!.describe(turn)}`, "the result");
    }
  }

  #reply(turn: Turn, failed: boolean, value: unknown): void {
    const call = this.#close(turn);
    if (call) this.#finish(call, failed, value);
    else if (failed) turn.owner?.report(value, turn);
  }

  #finish(call: Call, failed: boolean, value: unknown): void {
    if (!call.settled) this.forget();
    call.finish(failed, value);
  }

  #close(turn: Turn): Call | undefined {
    const { call } = this.#open[turn.id]!;
    turn.phase = "done";
    this.#open[turn.id] = undefined;
    this.#freeIds.push(turn.id);
    if (call) call.id = ENDED;
    return call;
  }

  #push<T extends Queued | (() => void)>(entry: T): T {
    this.#queue.push(entry);
    this.#tells = undefined;
    this.#wake();
    return entry;
  }

  #wake(): void {
    if (this.#awake) return;
    this.#awake = true;
    pump(this, false);
  }

  /** The queue counts as waiting, so the sender has to enforce the limit (Bounded). */
  #checkRoom(call: Call): void {
    const { address: { name, mailboxLimit }, key } = call.member;
    if (ignoresLimit(call.operation)) return;
    this.#unread ??= this.#listUnread();
    if (this.#unread.count(name, key, this.#taken) >= mailboxLimit) throw mailboxFull(call.label, mailboxLimit);
  }

  #listUnread(): Unread {
    const calls: UnreadCall[] = [];
    for (const entry of this.#queue.toArray()) {
      if (typeof entry === "function") continue;
      for (let i = 0; i < entry.count; i++) {
        calls.push({ member: entry.member, position: (this.#taken + calls.length) | 0 });
      }
    }
    return new Unread(calls, this.#taken);
  }
}

function nothing(): void {}
