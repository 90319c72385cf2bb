// Calls to actors on the calling thread itself. They need no link, so one class is both sender and receiver. Values are
// still copied (Copied). Each message is queued for the pump, so that no turn runs inside its sender's turn.
import type { Address } from "../actor/address.ts";
import { chase } from "../actor/deadlock.ts";
import { hasSteps } from "../actor/operations.ts";
import type { Probe, Reply, Turn } from "../actor/turn.ts";
import { ActorStoppedError } from "../base/errors.ts";
import type { Host, OwnCaller } from "../host/host.ts";
import { explainedResult, Receiver } from "../host/receiver.ts";
import { pump, type Pumped } from "../memory/pump.ts";
import type { Stage } from "../memory/tickets.ts";
import { overdue } from "../platform/slice.ts";
import { packEnvelope, sizeIfSmall, unpackEnvelope } from "../protocol/envelope.ts";
import { STOPPED } from "../protocol/messages.ts";
import { copyThrown, copyValue, readBack } from "../protocol/payloads.ts";
import { Routes } from "../protocol/routes.ts";
import { SHUT_DOWN } from "../protocol/wind_down.ts";
import type { Extension } from "../values/extension.ts";
import { Call, type Carrier, NO_ARGUMENTS } from "./call.ts";
import { cutOff } from "./cut_off.ts";
import type { Hub } from "./hub.ts";
import { type Backlog, CallTable } from "./in_flight.ts";
import { MessageQueue, type QueuedMessage } from "./message_queue.ts";
import { endCall, keepAlive } from "./outstanding.ts";
import { renewAll } from "./waits.ts";

/** Keeps each poll short, because handlers that have awaited can resume only between polls. */
const MESSAGES_PER_POLL = 32;
/** The `id` of a call that is still in the queue, and of one whose turn is over. */
const QUEUED = -1, ENDED = -2;

/** Sends calls to the host on the caller's own thread. */
export class DirectOutlet extends Receiver implements Carrier, OwnCaller, Pumped {
  active = false;
  readonly #hub: Hub;
  readonly #extension: Extension;
  readonly #routes = new Routes({
    // Copy the address. Otherwise the route table would keep the caller's object from being garbage collected.
    define: (first, address) => this.routeTable.define(first, { ...address }),
    undefine: (first) => this.routeTable.undefine(first),
  });
  readonly #queue = new MessageQueue();
  /** The messages that have become turns and have no outcome yet, by the id of their turn. */
  readonly #started = new CallTable<QueuedMessage>();
  #awake = false;

  constructor(hub: Hub, host: Host) {
    super(host);
    this.#hub = hub;
    this.#extension = host.extension;
    host.ownCallers.push(this);
  }

  get backlog(): Backlog {
    return this.#queue.backlog;
  }

  get hasWork(): boolean {
    return !this.#queue.empty;
  }

  get hasUnread(): boolean {
    return this.hasWork;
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
    const { member } = call, queue = this.#queue, route = this.routeTable.routes[member.firstRoute + call.operation]!;
    queue.backlog.checkCount(call, queue.size);
    call.size = sizeIfSmall(call);
    const args = call.size > 0 ? call.args : this.#copyArguments(call);
    queue.backlog.checkBytes(call, queue.bytes);
    // A plain tell needs no tracking, so its Call object is not kept.
    const followed = !call.isTell || call.cancellable || call.onEnd !== undefined || call.background ||
      call.context !== undefined;
    queue.push(followed ? call : undefined, member, route, args, call.size);
    this.#wake();
    if (!followed) return;
    call.id = QUEUED;
    call.args = NO_ARGUMENTS;
    call.carrier = this;
  }

  withdraw({ id }: Call, reason: (started: boolean) => unknown): Stage {
    if (id < 0) return "waiting";
    const entry = this.#started.get(id)!, turn = this.turnAt(id)!, stage = entry.stage as Stage;
    const copy = copyThrown(reason(stage !== "waiting"), this.#extension);
    entry.stage = "withdrawn";
    this.#inOrder(() => this.cancelTurn(turn, copy));
    return stage;
  }

  isQueued(call: Call): boolean {
    return call.id === QUEUED;
  }

  stamp(): number {
    return this.#hub.state.stamp();
  }

  probe(call: Call, probe: Probe): void {
    this.#inOrder(() => call.id >= 0 && chase(this.turnAt(call.id)!, probe));
  }

  poll(): boolean {
    if (!this.hasWork) return false;
    this.readAhead.beforePoll();
    let left = this.readAhead.active ? Infinity : MESSAGES_PER_POLL;
    do this.#queue.shift(this.#start); while (this.hasWork && --left > 0 && !overdue());
    // A poll that reached MESSAGES_PER_POLL was quick, so skip `afterPoll`, which reads the clock.
    if (left > 0 || !this.hasWork) this.readAhead.afterPoll(this.#queue.readPosition(), this.hasWork);
    return true;
  }

  sleep(): boolean {
    if (this.hasWork) return false;
    this.#awake = false;
    keepAlive();
    this.trimTurns();
    return true;
  }

  cutOff(): void {
    const turns = this.turns.filter(({ id }) => this.#started.get(id)!.stage !== "cut off");
    const entries = turns.map(({ id }) => this.#started.get(id)!);
    for (const entry of entries) entry.stage = "cut off";
    const calls = entries.map(callOf);
    for (const call of calls) call.id = ENDED;
    while (this.hasWork) this.#queue.shift((entry) => calls.push(callOf(entry)));
    for (const turn of turns) this.cancelTurn(turn, new ActorStoppedError(SHUT_DOWN));
    for (const call of calls) cutOff(call, { code: STOPPED, detail: SHUT_DOWN });
  }

  protected mayStart(turn: Turn): boolean {
    const entry = this.#started.get(turn.id)!;
    if (entry.stage === "withdrawn" || entry.stage === "cut off") return false;
    entry.stage = "running";
    return true;
  }

  parked(turn: Turn): void {
    const entry = this.#started.get(turn.id)!;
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
    if (entry.stage !== "cut off") callOf(entry).dropped();
  }

  readonly #start = (entry: QueuedMessage, args: unknown[]): void => {
    const { call, member, route } = entry;
    if (call?.settled) return call.dropped();
    const id = this.#started.add(entry);
    if (call) call.id = id;
    const envelope = {
      key: member.key,
      args: hasSteps(route.operation) ? args[1] as unknown[] : args,
      context: call?.context,
    };
    this.deliver(id, route, envelope, entry.size, call?.background ?? false);
    if (call?.waits && !call.settled) renewAll(call.waits);
  };

  /**
   * Returns copies of the arguments, without the slot for `self`. A list of steps is returned as one argument. Also
   * sets the call's size, and replaces its context with a copy.
   * @throws {TypeError | RangeError} If an argument cannot travel.
   */
  #copyArguments(call: Call): unknown[] {
    const packed = packEnvelope(call, this.#extension);
    call.size = packed.length;
    const { args, context } = readBack(packed, this.#extension, (reader) => unpackEnvelope(reader, call.operation));
    call.context = context;
    return hasSteps(call.operation) ? [args] : args.slice(1);
  }

  /** @throws {TypeError | RangeError} If it is a result that cannot travel. */
  #copyOutcome(turn: Turn, failed: boolean, value: unknown): unknown {
    if (failed) return copyThrown(value, this.#extension);
    try {
      return this.#started.get(turn.id)!.call?.isTell === false ? copyValue(value, this.#extension) : undefined;
    } catch (error) {
      throw explainedResult(error, turn);
    }
  }

  #reply(turn: Turn, failed: boolean, value: unknown): void {
    const entry = this.#close(turn);
    if (entry.stage === "cut off") return failed ? turn.scheduler?.report(value, turn) : undefined;
    if (entry.call || failed) callOf(entry).finish(failed, value);
    else endCall();
  }

  #close(turn: Turn): QueuedMessage {
    const entry = this.#started.free(turn.id)!;
    this.forgetTurn(turn);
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
}

/**
 * The message's Call. A plain tell's Call was not kept, so this makes a new one. It does not call `beginCall`, because
 * the original is still counted as outstanding.
 */
function callOf({ call, member, route }: QueuedMessage): Call {
  return call ?? new Call(member, route.operation, NO_ARGUMENTS, undefined, false);
}
