// A calling thread's connection to one owner.
import { actorId } from "../../actor/address.ts";
import { mailboxFull } from "../../actor/mailbox.ts";
import { HELD, ignoresLimit, RESUME_VIEW, VIEW } from "../../actor/operations.ts";
import type { Probe } from "../../actor/turn.ts";
import { dispatcher } from "../../api/ref.ts";
import { ActorCrashedError, ActorStoppedError } from "../../base/errors.ts";
import type { Call } from "../../caller/call.ts";
import { report } from "../../caller/connection.ts";
import { cutOff, loseInCrash } from "../../caller/cut_off.ts";
import { Unread } from "../../caller/unread.ts";
import type { Closure } from "../../memory/link_memory.ts";
import { MAX_DELAY } from "../../platform/clock.ts";
import * as wire from "../../protocol/messages.ts";
import { packRequest, packThrown, packValue } from "../../protocol/payloads.ts";
import { type Routes, routesOver } from "../../protocol/routes.ts";
import { Reader } from "../../values/wire/mod.ts";
import { dial } from "../dial.ts";
import type { FrameSocket, Peer } from "../frame_socket.ts";
import * as frames from "../frames.ts";
import { ViewCopies } from "./view_copies.ts";

/** With more than this unwritten, the owner is not reading, and so cannot enforce `mailboxLimit` (Bounded). */
const STALLED_BYTES = 2 ** 18;
const NO_ARGUMENTS: unknown[] = [];
const LOSS: wire.Origin = { source: undefined, summary: "the actors' owner died" };

const { extension } = dispatcher;

/** What a link tells its user. */
export interface LinkEvents {
  opened(): void;
  /** The call is about to be finished or dropped. */
  ending(call: Call): void;
  inspected(failed: boolean, value: unknown): void;
  /** Hands over the calls that have been kept back for the next owner, oldest first. */
  takeHeld(): Call[];
  /** `moved` are the calls for the next owner, oldest first. `fault` is set if the link never opened. */
  closed(moved: Call[], fault: unknown): void;
}

/** A call that has been sent, with its bytes in case it has to be sent again. */
interface Sent {
  readonly call: Call;
  readonly chunk: Uint8Array;
  readonly start: number;
  readonly length: number;
  /** Where its frame ends in the stream. */
  readonly position: number;
  cancelled: boolean;
}

/** Carries calls until the connection ends, and then settles or hands back every one. */
export class OwnerLink implements Peer {
  stage: "dialling" | "open" | "leaving" | "left" = "dialling";
  readonly #events: LinkEvents;
  readonly #socket: FrameSocket;
  readonly #routes: Routes;
  readonly #views: ViewCopies;
  /** By id. An id stays taken until the owner frees it, which may be after its call has left this list. */
  readonly #sent: (Sent | undefined)[] = [];
  readonly #freeIds: number[] = [];
  readonly #returned: Sent[] = [];
  #pid = 0;
  #unread: Unread | undefined;

  /** @throws If the runtime forbids it. */
  constructor(folder: string, events: LinkEvents) {
    this.#events = events;
    this.#socket = dial(folder, extension, this);
    this.#routes = routesOver(this.#socket, extension);
    this.#views = new ViewCopies(this.#socket);
  }

  /** How many bytes wait for the owner to read them. */
  get backlog(): number {
    return this.#socket.backlog;
  }

  get #inFlight(): number {
    return this.#sent.length - this.#freeIds.length;
  }

  /** @throws {TypeError | RangeError | MailboxFullError} If the call is refused. */
  send(call: Call): void {
    const { address } = call.member, socket = this.#socket, alone = this.#inFlight === 0;
    const route = this.#routes.of(address) + call.operation;
    if (this.#inFlight >= address.mailboxLimit) this.#checkRoom(call);
    if (call.operation === VIEW || call.operation === RESUME_VIEW) {
      this.#views.follow(call.member, call.operation === RESUME_VIEW);
    }
    const payload = packRequest(call, extension), { length } = payload;
    const id = call.id = this.#freeIds.pop() ?? this.#sent.length;
    const start = socket.send(kindOf(call), id, route, payload);
    this.#sent[id] = { call, chunk: socket.chunk, start, length, position: socket.sent, cancelled: false };
    call.args = NO_ARGUMENTS;
    call.position = (socket.sent - 1) | 0;
    this.#unread?.add(call);
    const timeout = call.limits?.timeout ?? Infinity;
    if (timeout <= MAX_DELAY) socket.begin(frames.TIMEOUT, id, Math.ceil(timeout), 0);
    // The caller may go on to compute for a long time.
    if (alone) socket.flush();
  }

  /** False if the call is not with the owner. */
  cancel(call: Call, reason: () => unknown): boolean {
    const sent = this.#sent[call.id];
    if (sent?.call !== call) return false;
    sent.cancelled = true;
    this.#socket.send(wire.CANCEL, call.id, 0, packThrown(reason(), extension));
    this.#socket.flush();
    return true;
  }

  probe(call: Call, probe: Probe): void {
    if (this.#sent[call.id]?.call === call) this.#socket.send(wire.PROBE, call.id, 0, packValue(probe, extension));
  }

  inspect(): void {
    this.#socket.begin(frames.INSPECT, 0, 0, 0);
  }

  announceClosing(): void {
    this.#socket.begin(frames.CLOSING, 0, 0, 0);
  }

  /** Ends the link because this process's hub has ended, and returns its calls. */
  abandon(): Call[] {
    const calls = [...this.#returned.splice(0), ...this.#sent.splice(0)].flatMap((sent) => sent ? [sent.call] : []);
    this.#socket.close();
    return calls;
  }

  opened(pid: number): void {
    this.#pid = pid;
    this.stage = "open";
    this.#events.opened();
  }

  receive(kind: number, id: number, route: number, payload: Reader): void {
    if (kind === wire.RESULT || kind === wire.FAILURE || kind === wire.DROPPED || kind === frames.LOST) {
      const sent = this.#take(id);
      this.#freeIds.push(id);
      if (sent) this.#settle(sent.call, kind, payload);
    } else if (kind === frames.RETURNED) {
      const sent = this.#take(id);
      if (sent) this.#giveBack(sent);
    } else if (kind === frames.WITHDRAWN) {
      const sent = this.#take(id);
      if (sent) this.#drop(sent.call, "shutdown() ended its wait");
    } else if (kind === frames.PUBLISHED) this.#views.update(id, payload);
    else if (kind === frames.INSPECTED) this.#events.inspected(route === 1, payload.value());
    else if (kind === frames.TIMED_OUT) this.#sent[id]?.call.timeOut();
    else if (kind === frames.LEAVING) this.stage = "leaving";
    else if (kind === frames.LEFT) this.stage = "left";
    else throw new Error("A frame has a bad kind");
  }

  closed(fault: unknown): void {
    const { stage } = this;
    this.stage = "left";
    const lost: Sent[] = [];
    for (const sent of this.#sent.splice(0)) {
      if (!sent) continue;
      const unsent = sent.position > this.#socket.delivered && sent.call.operation !== HELD;
      if (stage === "left" || unsent) this.#giveBack(sent);
      else lost.push(sent);
    }
    const returned = this.#returned.splice(0).sort((a, b) => a.position - b.position).map(restore);
    const failing = lost.map(({ call }) => call), moved: Call[] = [];
    // A call that may never have run must not be followed by the later ones to its actor (Ordered).
    // Resuming a view is not among the calls that the program has put in order.
    const broken = new Set(failing.filter((call) => !call.settled && call.operation !== RESUME_VIEW).map(actorOf));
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

  #checkRoom(call: Call): void {
    const { address: { name, mailboxLimit }, key } = call.member, taken = this.#socket.delivered | 0;
    if (this.#socket.backlog < STALLED_BYTES) return void (this.#unread = undefined);
    this.#unread ??= new Unread(this.#sent.map((sent) => sent?.call), taken);
    if (ignoresLimit(call.operation) || this.#unread.count(name, key, taken) < mailboxLimit) return;
    throw mailboxFull(call.label, mailboxLimit);
  }

  #take(id: number): Sent | undefined {
    const sent = this.#sent[id];
    if (sent) this.#sent[id] = undefined;
    if (this.#unread && this.#socket.backlog === 0) this.#unread = undefined;
    return sent;
  }

  #settle(call: Call, kind: number, payload: Reader): void {
    this.#events.ending(call);
    if (kind === wire.DROPPED) return call.dropped();
    let failed = kind === wire.FAILURE, value: unknown;
    try {
      value = payload.left > 0 ? payload.value() : undefined;
    } catch (error) {
      failed = true;
      value = error;
    }
    if (kind === frames.LOST) return cutOff(call, value as Closure);
    call.finish(failed, value);
  }

  /** The call has not run, and will not here. */
  #giveBack(sent: Sent): void {
    const { call, cancelled } = sent;
    if (!cancelled && call.operation !== HELD) return void this.#returned.push(sent);
    if (cancelled || !call.limits?.hold) return this.#drop(call, "the actors' owner has left");
    // It is for a later actor of its transaction, which has to begin again with the first.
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

function kindOf({ isTell, limits }: Call): number {
  const hold = limits?.hold === undefined ? 0 : limits.hold === "take" ? frames.TAKE : frames.GRANTED;
  return wire.CALL | (isTell ? wire.TELL : 0) | (limits?.onlyWhileWaiting ? frames.EXACT : 0) | hold |
    (limits?.nested ? frames.CONTINUES : 0);
}

function actorOf({ member }: Call): string {
  return actorId(member.address.name, member.key);
}

function restore({ call, chunk, start, length }: Sent): Call {
  const request = new Reader(chunk.buffer, extension);
  request.seek(start, start + length);
  call.restore(request);
  return call;
}
