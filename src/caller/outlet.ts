// Sends calls through a link, and settles them as their outcomes come back.
import { threadId } from "node:worker_threads";
import type { Address } from "../actor/address.ts";
import type { Probe } from "../actor/turn.ts";
import { type Endpoint, Link } from "../memory/link.ts";
import { type Closure, LinkMemory, NEAR } from "../memory/link_memory.ts";
import { ownPulse } from "../memory/pulse.ts";
import { type Stage, Tickets } from "../memory/tickets.ts";
import { lastsWithProcess } from "../platform/runtime.ts";
import { packEnvelope } from "../protocol/envelope.ts";
import { packThrown, packValue } from "../protocol/payloads.ts";
import { type Routes, routesOver } from "../protocol/routes.ts";
import type { Extension, Reader } from "../values/wire/mod.ts";
import { type Call, type Carrier, NO_ARGUMENTS } from "./call.ts";
import { cutOff } from "./cut_off.ts";
import type { HostThreads } from "./hub.ts";
import { Backlog, CallTable } from "./in_flight.ts";
import { keepAlive } from "./outstanding.ts";
import * as wire from "../protocol/messages.ts";

const SHARED_RING_BYTES = 2 ** 18, ANNEX_BYTES = 2 ** 22;
/** Smaller, because there may be thousands of `thread: "own"` hosts. */
const OWN_RING_BYTES = 2 ** 16;
/** Tests set this property of `globalThis` to a small power of two, so that the rings often fill and wrap. */
const RING_BYTES_FOR_TESTS = Symbol.for("soloist.ringBytes");

/** The caller's end of its link to one host. */
export class Outlet implements Endpoint, Carrier {
  readonly backlog: Backlog = new Backlog({
    readPosition: () => this.#link.taken,
    messages: () => this.#calls.values(),
  });
  readonly #hub: HostThreads;
  readonly #extension: Extension;
  readonly #link: Link;
  readonly #tickets = new Tickets();
  /** Whether the host has `thread: "own"`. Such a host closes the link when idle, unless the caller reserves it. */
  readonly #gated: boolean;
  readonly #onClosed: () => void;
  readonly #routes: Routes;
  readonly #calls = new CallTable<Call>();
  /** How many of `#calls` still have a caller waiting for them. */
  #awaited = 0;
  /** The total size of `#calls`. Which of them are unread matters only if this exceeds the limit. */
  #bytes = 0;

  constructor(hub: HostThreads, place: number | string, extension: Extension, onClosed: () => void) {
    this.#hub = hub;
    this.#extension = extension;
    this.#gated = typeof place === "string";
    this.#onClosed = onClosed;
    const memory = allocateLink(this.#gated);
    if (this.#gated) memory.enter();
    this.#link = new Link(memory, NEAR, extension, this);
    this.#routes = routesOver(this.#link, extension);
    const tickets = this.#tickets.buffer;
    hub.connect({ type: "offer", place, memory: memory.buffer, tickets, pulse: ownPulse(), threadId });
  }

  get hasUnread(): boolean {
    return this.#awaited > 0 && this.#link.sent !== this.#link.taken;
  }

  /** Whether the link can take a call. If so it stays usable until `send` has returned, unless its host dies. */
  reserve(): boolean {
    const { memory } = this.#link;
    return !memory.closed && (!this.#gated || this.#calls.size > 0 || memory.enter());
  }

  /** The route of the address's first operation. */
  routeOf(address: Address): number {
    return this.#routes.of(address);
  }

  /** @throws {TypeError | RangeError | MailboxFullError} If the call is refused. */
  send(call: Call): void {
    let payload;
    try {
      // Asking the link how much is unread is slow, so the count of calls in flight rules most cases out first.
      if (this.#calls.size >= call.member.address.mailboxLimit) {
        this.backlog.checkCount(call, (this.#link.sent - this.#link.taken) | 0);
      }
      payload = packEnvelope(call, this.#extension);
      call.size = payload.length;
      this.backlog.checkBytes(call, this.#bytes);
    } catch (error) {
      payload?.release();
      if (this.#calls.size === 0) this.#becomeIdle();
      throw error;
    }
    const id = call.id = this.#calls.add(call);
    this.#awaited++;
    this.#bytes += call.size;
    call.position = this.#link.sent;
    call.args = NO_ARGUMENTS;
    call.carrier = this;
    this.backlog.add(call.member, call.position, call.size);
    const ticket = call.cancellable ? wire.TICKETED | this.#tickets.issue(id) << wire.SERIAL_SHIFT : 0;
    const kind = wire.CALL | (call.isTell ? wire.TELL : 0) | (call.background ? wire.BACKGROUND : 0) | ticket;
    this.#link.send(kind, id, call.member.firstRoute + call.operation, payload);
  }

  withdraw(call: Call, reason: (started: boolean) => unknown): Stage {
    const stage = this.#tickets.cancel(call.id);
    this.#link.send(wire.CANCEL, call.id, 0, packThrown(reason(stage !== "waiting"), this.#extension));
    return stage;
  }

  forget(): void {
    this.#awaited--;
  }

  stamp(): number {
    return this.#hub.state.stamp();
  }

  probe(call: Call, probe: Probe): void {
    this.#link.send(wire.PROBE, call.id, 0, packValue(probe, this.#extension));
  }

  receive(kind: number, id: number, _route: number, payload: Reader): void {
    const call = this.#calls.free(id)!;
    this.backlog.trim();
    this.#bytes -= call.size;
    if (!call.settled) this.forget();
    if (this.#calls.size === 0) this.#becomeIdle();
    if (kind === wire.DROPPED) return call.dropped();
    let failed = kind === wire.FAILURE, value: unknown;
    try {
      value = payload.value();
    } catch (error) {
      failed = true;
      value = error;
    }
    call.finish(failed, value);
  }

  expects(): boolean {
    return this.#awaited > 0;
  }

  slept(): void {
    if (this.#awaited > 0) keepAlive();
  }

  closed(closure: Closure): void {
    this.#onClosed();
    // If a crash closed the link, its report has already arrived. Pass that to `onError` before rejecting the calls.
    this.#hub.catchUp();
    for (const call of this.#calls.clear()) cutOff(call, closure);
  }

  /** Call when nothing is in flight. Releases the reservation of the link, and stops counting the backlog. */
  #becomeIdle(): void {
    if (this.#gated) this.#link.memory.leave();
    this.backlog.reset();
  }
}

function allocateLink(toOwnThread: boolean): LinkMemory {
  const forTests = (globalThis as Record<symbol, number | undefined>)[RING_BYTES_FOR_TESTS];
  if (forTests) return LinkMemory.allocate(forTests, forTests * 4);
  if (toOwnThread) return LinkMemory.allocate(OWN_RING_BYTES);
  // An annex is extra room for one large payload (ring_layout.ts). Workers get none, because they start and end often.
  // The allocator would reuse their memory, and reused memory takes up RAM even if the annex is never touched.
  return LinkMemory.allocate(SHARED_RING_BYTES, lastsWithProcess ? ANNEX_BYTES : 0);
}
