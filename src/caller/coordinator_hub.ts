// The hub of a thread whose actors are on other threads.
import { threadId } from "node:worker_threads";
import type { KeyQuery } from "../actor/host_services.ts";
import type { KeyPage } from "../actor/storage.ts";
import { ActorCrashedError } from "../base/errors.ts";
import type { ActorInfo } from "../base/types.ts";
import { type Endpoint, Link } from "../memory/link.ts";
import { type Closure, LinkMemory, NEAR } from "../memory/link_memory.ts";
import { ownPulse, Pulse } from "../memory/pulse.ts";
import { postOnce } from "../platform/channels.ts";
import { now, pollUntil, timeLeft } from "../platform/clock.ts";
import { lastsWithProcess } from "../platform/runtime.ts";
import { handleHere } from "../protocol/failures.ts";
import { packReport, packValue, plainValues, unpackReport } from "../protocol/payloads.ts";
import { Placement } from "../protocol/placement.ts";
import { role } from "../protocol/role.ts";
import type { SharedState } from "../protocol/shared_state.ts";
import { SHUT_DOWN } from "../protocol/wind_down.ts";
import type { Reader, Writer } from "../values/wire/mod.ts";
import type { HostThreads, Hub, HubEvents } from "./hub.ts";
import { addWork, keepAlive, removeWork, sending, type Watched, watchThreads, type Work } from "./outstanding.ts";
import * as wire from "../protocol/messages.ts";

const RING_BYTES = 2 ** 14;
/** How long past its timeout a shutdown waits for threads that are stuck where they cannot be terminated. */
const EXIT_GRACE_MS = 2000;
const LOST = "the coordinator thread ended, and all actor threads with it. If a worker started it and has ended " +
  'since, import "@soloist/actors" on the main thread';

interface PendingRequest {
  resolve(value: never): void;
  reject(error: unknown): void;
}

/** This thread's link to the coordinator. */
export class CoordinatorHub implements Hub, HostThreads, Endpoint, Watched {
  readonly hosts: HostThreads = this;
  readonly state: SharedState;
  readonly #contact: wire.Contact;
  readonly #pulse: Pulse;
  readonly #events: HubEvents;
  readonly #placement: Placement;
  readonly #link: Link;
  readonly #offers = new Map<LinkMemory, wire.Offer>();
  readonly #requests = new Map<number, PendingRequest>();
  readonly #stopWatching: () => void;
  /** These represent the unanswered requests, and a shutdown in progress, in outstanding.ts. */
  readonly #requesting: Work = {};
  readonly #ending: Work = {};
  #lastId = 0;
  #pruneAt = 16;

  constructor(contact: wire.Contact, state: SharedState, events: HubEvents) {
    this.state = state;
    this.#contact = contact;
    this.#pulse = new Pulse(contact.pulse);
    this.#events = events;
    this.#placement = new Placement(state);
    const memory = LinkMemory.allocate(RING_BYTES);
    this.#link = new Link(memory, NEAR, plainValues, this);
    this.connect({
      type: "offer",
      place: undefined,
      memory: memory.buffer,
      tickets: undefined,
      pulse: ownPulse(),
      threadId,
      sending,
    });
    this.#stopWatching = watchThreads(this);
  }

  get open(): boolean {
    return !this.#link.memory.closed;
  }

  get closing(): boolean {
    return this.#contact.closing[0] === 1;
  }

  place(name: string, ordinal: number, key: string, ownThread: boolean): number | string {
    return this.#placement.of(name, ordinal, key, ownThread);
  }

  connect(offer: wire.Offer): void {
    if (this.#offers.size >= this.#pruneAt) {
      for (const memory of this.#offers.keys()) if (memory.closed) this.#offers.delete(memory);
      this.#pruneAt = this.#offers.size * 2;
    }
    this.#offers.set(new LinkMemory(offer.memory), offer);
    postOnce<wire.Notice>(this.#contact.inbox, offer);
  }

  /** Keeps the thread alive while its link has unread frames, which may be reports for `onError`. */
  isBusy(): boolean {
    return this.open && this.#link.readable;
  }

  /** Polls for two events that nobody announces: the coordinator has died, or has missed the offer of a link. */
  check(): void {
    const { memory } = this.#link, { inbox, cleanExit } = this.#contact;
    // Even on a clean exit, the coordinator closes only the links that it has accepted. This link may be too new.
    if (this.#pulse.stopped()) {
      return Atomics.load(cleanExit, 0) === 1
        ? memory.close(wire.STOPPED, SHUT_DOWN)
        : memory.close(wire.CRASHED, LOST);
    }
    for (const offer of this.#unaccepted()) postOnce<wire.Notice>(inbox, offer);
  }

  catchUp(): void {
    while (this.#link.readable) this.#link.poll();
  }

  inspect(): Promise<ActorInfo[]> {
    return this.#request(wire.INSPECT, packValue(undefined, plainValues));
  }

  liveKeys(query: KeyQuery): Promise<KeyPage> {
    return this.#request(wire.INSPECT, packValue(query, plainValues));
  }

  drain(timeout: number): Promise<void> {
    return this.#askToEnd(wire.DRAIN, timeout);
  }

  async shutdown(timeout: number): Promise<void> {
    await this.#askToEnd(wire.SHUTDOWN, timeout);
    await pollUntil(() => !this.open || this.#pulse.stopped(), Infinity);
    await pollUntil(() => this.#pulse.stopped(), now() + EXIT_GRACE_MS);
    removeWork(this.#ending);
    this.check();
    this.catchUp();
    this.#link.poll();
  }

  report(error: unknown, origin: wire.Origin): Promise<void> {
    return this.#request(wire.REPORT, packReport(error, origin));
  }

  listen(): void {
    const rank: wire.Rank = role ? wire.HOST : lastsWithProcess ? wire.MAIN : wire.WORKER;
    this.#request(wire.LISTEN, packValue(rank, plainValues)).catch(() => "The next hub is told too");
  }

  receive(kind: number, id: number, _route: number, payload: Reader): void {
    if (kind === wire.CLOSING) return this.#events.closing(this);
    if (kind === wire.REPORT) return handleHere(...unpackReport(payload));
    const request = this.#requests.get(id)!;
    this.#requests.delete(id);
    if (this.#requests.size === 0) removeWork(this.#requesting);
    if (kind === wire.RESULT) request.resolve(payload.value() as never);
    else request.reject(payload.value());
  }

  expects(): boolean {
    return false;
  }

  closed({ code, detail }: Closure): void {
    removeWork(this.#requesting);
    this.#stopWatching();
    for (const memory of this.#offers.keys()) memory.close(code, detail);
    const error = new ActorCrashedError(`Actors were lost: ${detail}`);
    for (const request of this.#requests.values()) request.reject(error);
    // Every thread that used the coordinator sees the crash, but only one should report it.
    if (code === wire.CRASHED && lastsWithProcess) handleHere(error, { source: undefined, summary: "a thread died" });
    this.#events.ended(this);
  }

  /** Resolves once the coordinator has seen every link that has been offered, or `now()` has passed `deadline`. */
  protected linksAccepted(deadline: number): Promise<unknown> {
    return pollUntil(() => !this.open || this.#unaccepted().length === 0, deadline);
  }

  async #askToEnd(kind: number, timeout: number): Promise<void> {
    const deadline = now() + timeout;
    addWork(this.#ending);
    keepAlive();
    // Messages already sent on a link that the coordinator has not accepted yet must still run.
    await this.linksAccepted(deadline);
    this.#link.send(kind, 0, 0, packValue(timeLeft(deadline), plainValues));
  }

  #unaccepted(): wire.Offer[] {
    return [...this.#offers].filter(([memory]) => !memory.accepted && !memory.closed).map(([, offer]) => offer);
  }

  #request<T>(kind: number, payload: Writer): Promise<T> {
    return new Promise((resolve, reject) => {
      const id = this.#lastId = (this.#lastId + 1) | 0;
      this.#requests.set(id, { resolve, reject });
      addWork(this.#requesting);
      keepAlive();
      this.#link.send(kind, id, 0, payload);
    });
  }
}
