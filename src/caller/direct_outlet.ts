// Calls to actors on the calling thread itself. They need no link, so this is outlet and inlet in one. Values are still
// copied (Copied), and each message waits in a queue for the pump, so that no turn runs inside its sender's.
import type { Address } from "../actor/address.ts";
import { builtInHandlers } from "../actor/built_in.ts";
import { chase } from "../actor/deadlock.ts";
import { mailboxFull } from "../actor/mailbox.ts";
import { hasSteps, ignoresLimit, START } from "../actor/operations.ts";
import { type Probe, type Reply, type Sender, Turn } from "../actor/turn.ts";
import { MIB } from "../actor/waiting_room.ts";
import { ActorStoppedError } from "../base/errors.ts";
import type { Host, OwnCaller } from "../host/host.ts";
import { explainedResult } from "../host/inlet.ts";
import { RouteTable } from "../host/route_table.ts";
import { beginWaiting, cancelTurn, mayReadAhead, type Source, stopWaiting } from "../host/waiting_turns.ts";
import { pump, type Pumped } from "../memory/pump.ts";
import { ReadAhead } from "../memory/read_ahead.ts";
import type { Stage } from "../memory/tickets.ts";
import { overdue } from "../platform/slice.ts";
import { IDS_KEPT, STOPPED } from "../protocol/messages.ts";
import { copyThrown, copyValue, packRequest, readArguments, sizeIfSmall } from "../protocol/payloads.ts";
import { Routes } from "../protocol/routes.ts";
import { SHUT_DOWN } from "../protocol/wind_down.ts";
import { checkBytes, mailboxMb } from "./byte_limit.ts";
import { Call, type Carrier, NO_ARGUMENTS } from "./call.ts";
import { cutOff } from "./cut_off.ts";
import type { Hub } from "./hub.ts";
import { keepAlive, release } from "./keep_alive.ts";
import { type Entry, MessageQueue } from "./message_queue.ts";
import { endPending } from "./pending_calls.ts";
import { renewAll } from "./waits.ts";

/** Between two polls, the handlers that have awaited go on. */
const MESSAGES_PER_POLL = 32;
/** The `id` of a call that is still in the queue, and of one whose turn is over. */
const QUEUED = -1, ENDED = -2;

/** The caller's way to the host on its own thread. */
export class DirectOutlet implements Carrier, Sender, OwnCaller, Pumped, Source {
  active = false;
  readonly readAhead: ReadAhead = new ReadAhead();
  readonly limitMb = mailboxMb;
  readonly #hub: Hub;
  readonly #host: Host;
  readonly #table: RouteTable;
  readonly #routes = new Routes({
    // A copy, or the host's side would keep the caller's address from being collected.
    define: (first, address) => this.#table.define(first, { ...address }),
    undefine: (first) => this.#table.undefine(first),
  });
  readonly #queue = new MessageQueue();
  /** The turns that have no outcome yet, and the entry that each came from, by id. */
  #turns: (Turn | undefined)[] = [];
  #entries: (Entry | undefined)[] = [];
  #freeIds: number[] = [];
  /** How many calls and tells their callers still wait for. */
  #awaited = 0;
  #awake = false;

  constructor(hub: Hub, host: Host) {
    this.#hub = hub;
    this.#host = host;
    this.#table = new RouteTable(host);
    host.ownCallers.push(this);
  }

  get hasWork(): boolean {
    return !this.#queue.empty;
  }

  get hasUnread(): boolean {
    return this.hasWork;
  }

  get turns(): Turn[] {
    return this.#turns.filter((turn) => turn !== undefined);
  }

  get unfinished(): number {
    return this.#turns.length - this.#freeIds.length;
  }

  reserve(): boolean {
    return this.#hub.open;
  }

  /** The route of the address's first operation. */
  routeOf(address: Address): number {
    return this.#routes.of(address);
  }

  /** @throws {TypeError | RangeError | MailboxFullError} If the call is refused. */
  send(call: Call): void {
    const { member } = call, route = this.#table.routes[member.firstRoute + call.operation]!;
    if (this.#queue.size >= member.address.mailboxLimit) this.#checkRoom(call);
    call.size = sizeIfSmall(call);
    const args = call.size > 0 ? call.args : this.#copyArguments(call), { size } = call;
    if (this.#queue.bytes + size > MIB) checkBytes(call, this.#queue.bytes, size);
    const followed = !call.isTell || call.cancellable || call.onEnd !== undefined || call.forOthers;
    this.#queue.push(followed ? call : undefined, member, route, args, size);
    this.#awaited++;
    this.#wake();
    if (!followed) return;
    call.id = QUEUED;
    call.args = NO_ARGUMENTS;
    call.carrier = this;
  }

  /** Counts the messages that are still in the queue, by actor. */
  countUnread(): (name: string, key: string) => number {
    return (name, key) => this.#queue.count(name, key);
  }

  withdraw({ id }: Call, reason: (started: boolean) => unknown): Stage {
    if (id < 0) return "waiting";
    const entry = this.#entries[id]!, turn = this.#turns[id]!, stage = entry.stage as Stage;
    const copy = copyThrown(reason(stage !== "waiting"), this.#host.extension);
    entry.stage = "withdrawn";
    this.#inOrder(() => cancelTurn(turn, copy));
    return stage;
  }

  forget(): void {
    // A sleep is when the thread is kept alive, or let go.
    if (--this.#awaited === 0) this.#wake();
  }

  isQueued(call: Call): boolean {
    return call.id === QUEUED;
  }

  stamp(): number {
    return this.#hub.state.stamp();
  }

  probe(call: Call, probe: Probe): void {
    this.#inOrder(() => call.id >= 0 && chase(this.#turns[call.id]!, probe));
  }

  poll(): boolean {
    if (!this.hasWork) return false;
    this.readAhead.beforePoll();
    let left = this.readAhead.active ? Infinity : MESSAGES_PER_POLL;
    do this.#queue.shift(this.#start); while (this.hasWork && --left > 0 && !overdue());
    // A poll that got through its whole share was quick, and is not worth a look at the clock.
    if (left > 0 || !this.hasWork) this.readAhead.afterPoll(this.#queue.taken, this.hasWork);
    return true;
  }

  sleep(): boolean {
    if (this.hasWork) return false;
    this.#awake = false;
    if (this.#awaited > 0) keepAlive(this, () => {});
    else release(this);
    if (this.#turns.length > IDS_KEPT && this.unfinished === 0) {
      [this.#turns, this.#entries, this.#freeIds] = [[], [], []];
    }
    return true;
  }

  cutOff(): void {
    const turns = this.turns.filter(({ id }) => this.#entries[id]!.stage !== "cut off");
    const entries = turns.map(({ id }) => this.#entries[id]!);
    for (const entry of entries) entry.stage = "cut off";
    const calls = entries.map(callOf);
    for (const call of calls) call.id = ENDED;
    while (this.hasWork) this.#queue.shift((entry) => calls.push(callOf(entry)));
    for (const turn of turns) cancelTurn(turn, new ActorStoppedError(SHUT_DOWN));
    for (const call of calls) {
      if (!call.settled) this.forget();
      cutOff(call, { code: STOPPED, detail: SHUT_DOWN });
    }
  }

  claim(turn: Turn): boolean {
    if (turn.charge) stopWaiting(turn);
    const entry = this.#entries[turn.id]!;
    if (entry.stage === "withdrawn" || entry.stage === "cut off") return false;
    entry.stage = "running";
    return true;
  }

  parked(turn: Turn): void {
    const entry = this.#entries[turn.id]!;
    if (entry.stage === "running") entry.stage = "parked";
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
    const entry = this.#close(turn);
    if (entry.stage === "cut off") return;
    const call = callOf(entry);
    if (!call.settled) this.forget();
    call.dropped();
  }

  readonly #start = (entry: Entry, args: unknown[]): void => {
    const { call, member, route } = entry;
    if (call?.settled) return call.dropped();
    const id = this.#freeIds.pop() ?? this.#turns.length;
    // The loader gives it its real handler.
    const turn = new Turn(this, id, builtInHandlers[START], hasSteps(route.operation) ? args[1] as unknown[] : args);
    this.#turns[id] = turn;
    this.#entries[id] = entry;
    if (call) call.id = id;
    if (call?.forOthers) turn.forOthers = true;
    if (this.readAhead.active) turn.deferred = mayReadAhead(this, route, entry.size);
    route.loader.deliver(route, member.key, turn);
    if (turn.phase === "waiting") beginWaiting(this, route, member.key, turn, entry.size);
    if (call?.waits && !call.settled) renewAll(call.waits);
  };

  /**
   * Also sets the call's size.
   * @throws {TypeError | RangeError} If an argument cannot travel.
   */
  #copyArguments(call: Call): unknown[] {
    const request = packRequest(call, this.#host.extension);
    call.size = request.length;
    return readArguments(request, call.operation, this.#host.extension);
  }

  /** @throws {TypeError | RangeError} If it is a result that cannot travel. */
  #copyOutcome(turn: Turn, failed: boolean, value: unknown): unknown {
    if (failed) return copyThrown(value, this.#host.extension);
    try {
      return this.#entries[turn.id]!.call?.isTell === false ? copyValue(value, this.#host.extension) : undefined;
    } catch (error) {
      throw explainedResult(error, turn);
    }
  }

  #reply(turn: Turn, failed: boolean, value: unknown): void {
    const entry = this.#close(turn);
    if (entry.stage === "cut off") return failed ? turn.owner?.report(value, turn) : undefined;
    if (!entry.call?.settled) this.forget();
    if (entry.call || failed) callOf(entry).finish(failed, value);
    else endPending();
  }

  #close(turn: Turn): Entry {
    const entry = this.#entries[turn.id]!;
    if (turn.charge) stopWaiting(turn);
    turn.phase = "done";
    this.#turns[turn.id] = this.#entries[turn.id] = undefined;
    this.#freeIds.push(turn.id);
    if (entry.call) entry.call.id = ENDED;
    return entry;
  }

  #inOrder(work: () => void): void {
    this.#queue.pushWork(work);
    this.#wake();
  }

  #wake(): void {
    if (this.#awake) return;
    this.#awake = true;
    pump(this, false);
  }

  /** The queue counts as waiting, so the sender has to enforce the limit (Bounded). */
  #checkRoom(call: Call): void {
    const { address: { name, mailboxLimit }, key } = call.member;
    const full = !ignoresLimit(call.operation) && this.#queue.count(name, key) >= mailboxLimit;
    if (full) throw mailboxFull(call.label, mailboxLimit);
  }
}

/** A tell that kept no Call gets a new one, which is as pending as the first was. */
function callOf({ call, member, route }: Entry): Call {
  return call ?? new Call(member, route.operation, NO_ARGUMENTS, undefined, false);
}
