// A calling thread's connection to one owner.
import { ActorCrashedError, ActorStoppedError } from "../../base/errors.ts";
import { holdLimitsOf } from "../../features/transactions/mod.ts";
import { RESUME_VIEW, VIEW } from "../../features/views/mod.ts";
import { type Call, dispatcher, report } from "../../interface/calling.ts";
import { actorId, operationOf, type Probe } from "../../interface/hosting.ts";
import {
  Backlog,
  CALL,
  CallTable,
  CANCEL,
  type Closure,
  cutOff,
  DROPPED,
  FAILURE,
  loseInCrash,
  NO_ARGUMENTS,
  type Origin,
  PROBE,
  RESULT,
  type Routes,
  routesOver,
  TELL,
} from "../../interface/transport.ts";
import { packEnvelope, packThrown, packValue, Reader } from "../../interface/values.ts";
import { MAX_DELAY } from "../../platform/clock.ts";
import { dial } from "../dial.ts";
import type { FrameSocket, Peer } from "../frame_socket.ts";
import { ViewCopies } from "./view_copies.ts";
import * as frames from "../frames.ts";

/** With more unwritten bytes than this, the owner is not reading, so the caller enforces `mailboxLimit` (Bounded). */
const STALLED_BYTES = 2 ** 18;
const LOSS: Origin = { source: undefined, summary: "the actors' owner died" };

const { extension } = dispatcher;

/** What a link tells its user. */
export interface LinkEvents {
  opened(): void;
  /** The call is about to be finished or dropped. */
  ending(call: Call): void;
  inspected(failed: boolean, value: unknown): void;
  /** Hands over the calls that have been kept back for the next owner, oldest first. */
  takeHeld(): Call[];
  /** `moved` are the calls to resend to the next owner, oldest first. `fault` is set if the link never opened. */
  closed(moved: Call[], fault: unknown): void;
}

/** A call that has been sent, with its bytes in case it has to be sent again. */
interface Sent {
  readonly call: Call;
  chunk: Uint8Array;
  start: number;
  /** Where its frame ends in the stream. */
  position: number;
  cancelled: boolean;
}

/** Carries calls until the connection ends, and then settles or hands back every one. */
export class OwnerLink implements Peer {
  stage: "dialling" | "open" | "leaving" | "left" = "dialling";
  readonly #events: LinkEvents;
  readonly #socket: FrameSocket;
  readonly #routes: Routes;
  readonly #views: ViewCopies;
  /** The in-flight calls. An id stays reserved until the owner frees it, even after its call has left the table. */
  readonly #sent = new CallTable<Sent>();
  readonly #backlog = new Backlog({
    readPosition: () => this.#socket.delivered | 0,
    messages: () => this.#sent.values().map(({ call }) => call),
  });
  readonly #returned: Sent[] = [];
  #pid = 0;

  /** @throws If the runtime forbids it. */
  constructor(folder: string, events: LinkEvents) {
    this.#events = events;
    this.#socket = dial(folder, extension, this);
    this.#routes = routesOver(this.#socket, extension);
    this.#views = new ViewCopies(this.#socket);
  }

  /** How many bytes wait for the owner to read them. */
  get unwrittenBytes(): number {
    return this.#socket.backlog;
  }

  /** @throws {TypeError | RangeError | MailboxFullError} If the call is refused. */
  send(call: Call): void {
    const socket = this.#socket, alone = this.#sent.size === 0;
    const route = this.#routes.of(call.member.address) + call.operation;
    if (socket.backlog < STALLED_BYTES) this.#backlog.reset();
    else this.#backlog.checkCount(call, this.#sent.size);
    if (call.operation === VIEW || call.operation === RESUME_VIEW) {
      this.#views.follow(call.member, call.operation === RESUME_VIEW);
    }
    const payload = packEnvelope(call, extension);
    call.size = payload.length;
    const sent: Sent = { call, chunk: socket.chunk, start: 0, position: 0, cancelled: false };
    const id = call.id = this.#sent.add(sent);
    sent.start = socket.send(kindOf(call), id, route, payload);
    sent.chunk = socket.chunk;
    sent.position = socket.sent;
    call.args = NO_ARGUMENTS;
    call.position = (socket.sent - 1) | 0;
    this.#backlog.add(call.member, call.position, call.size);
    const timeout = call.limits?.timeout ?? Infinity;
    if (timeout <= MAX_DELAY) socket.begin(frames.TIMEOUT, id, Math.ceil(timeout), 0);
    // Write a lone call at once, as the caller may compute for a long time before it yields.
    if (alone) socket.flush();
  }

  /** Asks the owner to cancel the call. Returns false if the call is not in flight on this link. */
  cancel(call: Call, reason: () => unknown): boolean {
    const sent = this.#sent.get(call.id);
    if (sent?.call !== call) return false;
    sent.cancelled = true;
    this.#socket.send(CANCEL, call.id, 0, packThrown(reason(), extension));
    this.#socket.flush();
    return true;
  }

  probe(call: Call, probe: Probe): void {
    if (this.#sent.get(call.id)?.call === call) this.#socket.send(PROBE, call.id, 0, packValue(probe, extension));
  }

  inspect(): void {
    this.#socket.begin(frames.INSPECT, 0, 0, 0);
  }

  announceClosing(): void {
    this.#socket.begin(frames.CALLER_CLOSING, 0, 0, 0);
  }

  /** Ends the link because this process's hub has ended, and returns its calls. */
  abandon(): Call[] {
    const calls = [...this.#returned.splice(0), ...this.#sent.clear()].map(({ call }) => call);
    this.#socket.close();
    return calls;
  }

  opened(pid: number): void {
    this.#pid = pid;
    this.stage = "open";
    this.#events.opened();
  }

  receive(kind: number, id: number, route: number, payload: Reader): void {
    if (kind === RESULT || kind === FAILURE || kind === DROPPED || kind === frames.LOST) {
      const sent = this.#sent.free(id);
      this.#backlog.trim();
      if (sent) this.#settle(sent.call, kind, payload);
    } else if (kind === frames.RETURNED) {
      const sent = this.#sent.take(id);
      if (sent) this.#giveBack(sent);
    } else if (kind === frames.WITHDRAWN) {
      const sent = this.#sent.take(id);
      if (sent) this.#drop(sent.call, "shutdown() ended its wait");
    } else if (kind === frames.PUBLISHED) this.#views.update(id, payload);
    else if (kind === frames.INSPECTED) this.#events.inspected(route === 1, payload.value());
    else if (kind === frames.TIMED_OUT) this.#sent.get(id)?.call.timeOut();
    else if (kind === frames.LEAVING) this.stage = "leaving";
    else if (kind === frames.LEFT) this.stage = "left";
    else throw new Error("A frame has a bad kind");
  }

  closed(fault: unknown): void {
    const { stage } = this;
    this.stage = "left";
    const lost: Sent[] = [];
    for (const sent of this.#sent.clear()) {
      const unsent = sent.position > this.#socket.delivered && !operationOf(sent.call.operation).continuesTurn;
      if (stage === "left" || unsent) this.#giveBack(sent);
      else lost.push(sent);
    }
    const returned = this.#returned.splice(0).sort((a, b) => a.position - b.position).map(restore);
    const failing = lost.map(({ call }) => call), moved: Call[] = [];
    // A lost call may never have run, so fail the later calls to its actor too instead of resending them (Ordered).
    const broken = new Set(
      failing.filter((call) => !call.settled && !operationOf(call.operation).unordered).map(actorOf),
    );
    for (const call of [...returned, ...this.#events.takeHeld()]) {
      (broken.has(actorOf(call)) ? failing : moved).push(call);
    }
    for (const call of failing) {
      this.#events.ending(call);
      loseInCrash(call, this.#crash(`${call.label} got no answer`));
    }
    const lostTells = failing.filter(({ isTell }) => isTell).length;
    if (lostTells > 0) report(this.#crash(`${lostTells} of this thread's tells got no answer`), LOSS);
    this.#events.closed(moved, stage === "dialling" ? fault : undefined);
  }

  #settle(call: Call, kind: number, payload: Reader): void {
    this.#events.ending(call);
    if (kind === DROPPED) return call.dropped();
    let failed = kind === FAILURE, value: unknown;
    try {
      value = payload.left > 0 ? payload.value() : undefined;
    } catch (error) {
      failed = true;
      value = error;
    }
    if (kind === frames.LOST) return cutOff(call, value as Closure);
    call.finish(failed, value);
  }

  /** Handles a call that this owner will never run: keeps it for the next owner if it can move, or else ends it. */
  #giveBack(sent: Sent): void {
    const { call, cancelled } = sent;
    if (!cancelled && !operationOf(call.operation).continuesTurn) return void this.#returned.push(sent);
    if (cancelled || !holdLimitsOf(call)) return this.#drop(call, "the actors' owner has left");
    // The call asks for an actor for a transaction and cannot move. Undefined makes the transaction start over.
    this.#events.ending(call);
    call.finish(false, undefined);
  }

  #drop(call: Call, why: string): void {
    this.#events.ending(call);
    call.dropped(new ActorStoppedError(`${call.label} got no answer: ${why}`));
  }

  #crash(subject: string): Error {
    return new ActorCrashedError(
      `${subject}: the process that owned the actors (pid ${this.#pid}) has ended, or closed the connection. The next ` +
        `message goes to the process that owns them now`,
    );
  }
}

function kindOf(call: Call): number {
  const { isTell, limits } = call, holding = holdLimitsOf(call);
  const hold = !holding ? 0 : holding.hold === "take" ? frames.TAKE : frames.GRANTED;
  return CALL | (isTell ? TELL : 0) | (limits?.onlyWhileWaiting ? frames.ONLY_WHILE_WAITING : 0) | hold |
    (holding?.nested ? frames.NESTED : 0);
}

function actorOf({ member }: Call): string {
  return actorId(member.address.name, member.key);
}

function restore({ call, chunk, start }: Sent): Call {
  const request = new Reader(chunk.buffer, extension);
  request.seek(start, start + call.size);
  call.restore(request);
  return call;
}
