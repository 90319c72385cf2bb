// The coordinator is the one thread that starts and watches the hosts, which run the actors. It runs no user code, so
// it stays responsive even when other threads block. Only calls from other processes pass through it.
//
// A calling thread creates each link itself and offers it to the coordinator, which passes it to the host and closes it
// if either end dies. A CallerLink serves one thread's requests. A HostThread tracks one host, and its Launch starts
// and ends the thread.
import process from "node:process";
import { threadId } from "node:worker_threads";
import type { KeyQuery } from "../actor/host_services.ts";
import type { KeyPage } from "../actor/storage.ts";
import { ActorCrashedError } from "../base/errors.ts";
import { makeFrom, type Recipe } from "../base/plugin.ts";
import type { ActorInfo } from "../base/types.ts";
import { LinkMemory } from "../memory/link_memory.ts";
import { ownPulse, Pulse } from "../memory/pulse.ts";
import { type Channel, openChannel } from "../platform/channels.ts";
import { after, now, pollUntil, sleep } from "../platform/clock.ts";
import { dropLink } from "../platform/gc_nudge.ts";
import { pageOfLiveKeys } from "../protocol/actor_list.ts";
import { ExitListeners } from "../protocol/exit_listeners.ts";
import { handleHere } from "../protocol/failures.ts";
import type { Agent, AgentServices, Group } from "../protocol/group.ts";
import * as wire from "../protocol/messages.ts";
import { SharedState } from "../protocol/shared_state.ts";
import { completeStores } from "../protocol/used_stores.ts";
import { ResumeList } from "../protocol/resume_list.ts";
import { SHUT_DOWN, WindDown } from "../protocol/wind_down.ts";
import { CallerLink, type Services } from "./caller_link.ts";
import { type Crash, HostThread } from "./host_thread.ts";

/** How long a shutdown waits for the last reports to be sent, and for hosts that are stuck in native code to end. */
const LAST_REPORTS_MS = 500;
/** How long reports wait for the thread with `onError` to join. That thread may be blocked, or use `threads: 0`. */
const LISTENER_PATIENCE_MS = 2000;
/** The delay from a crash until stored timers resume. It doubles for each crash within CALM_MS of the last resume. */
const FIRST_RESUME_MS = 25, LAST_RESUME_MS = 60_000, CALM_MS = 5000;

/** A link that the coordinator has seen, and closes if a thread at either end dies. */
interface KnownLink {
  readonly memory: LinkMemory;
  readonly pulse: Pulse;
  readonly threadId: number;
  readonly host: HostThread | undefined;
  /** See `Offer.sending`. */
  readonly sending: Int32Array | undefined;
}

/** Runs on the coordinator's thread until a shutdown ends it. */
export class Coordinator implements Services, AgentServices {
  readonly contact: wire.Contact;
  readonly #state: SharedState;
  readonly #channels: Channel<never>[];
  readonly #hosts = new Map<number | string, HostThread>();
  readonly #callers = new Set<CallerLink>();
  readonly #links = new Set<KnownLink>();
  /** Reports held back until a thread that is known to have an `onError` registers it. */
  #held: Parameters<Services["report"]>[] | undefined;
  #windDown: WindDown | undefined;
  /** When the earliest timeout of any `shutdown` call passes. */
  #deadline = Infinity;
  #agent: Agent | undefined;
  /** When timers were last resumed, or `Infinity` while a resume is scheduled. */
  #resumeAt = -Infinity;
  #resumeDelay = 0;

  constructor({ channel: name, heap, settings, listenerDue }: wire.CoordinatorRole) {
    const state = this.#state = new SharedState(heap);
    // If the previous coordinator crashed, the settings are still fixed and its hosts still count as busy.
    state.fixSettings(false);
    state.addBusyHosts(-state.busyHosts);
    state.configure(settings);
    this.#held = listenerDue ? [] : undefined;
    after(LISTENER_PATIENCE_MS, () => this.#releaseHeld());
    const closing = new Int32Array(new SharedArrayBuffer(4)), cleanExit = new Int32Array(new SharedArrayBuffer(4));
    const { group } = state;
    const inbox = `${name}/${Math.random()}`;
    this.contact = { inbox, threadId, heap: state.heap.buffer, pulse: ownPulse(), closing, cleanExit, group };
    const announce = (): void => channel.postMessage({ type: "up", contact: this.contact });
    const channel = openChannel<wire.Broadcast>(name, (message) => message.type === "wanted" && announce());
    this.#channels = [channel, openChannel<wire.Notice>(this.contact.inbox, (notice) => this.#notice(notice))];
    announce();
    if (group) this.#joinGroup(group as Recipe<Group>);
  }

  connect(offer: wire.Offer): void {
    // Forget the links of other processes' closed connections, so that their memory cannot pile up.
    this.#sweep();
    this.#notice(offer);
  }

  resumeStoredWork(): void {
    if (!this.#windDown) this.#hostAt(0).resumeStoredWork();
  }

  inspect(): ActorInfo[] {
    return [...this.#hosts.values()].flatMap((host) => host.actors);
  }

  liveKeys(query: KeyQuery): KeyPage {
    return pageOfLiveKeys([...this.#hosts.values()].map((host) => host.statusTable), query);
  }

  report(error: unknown, origin: wire.Origin): void {
    if (this.#held) return void this.#held.push([error, origin]);
    this.#sweep();
    let best: CallerLink | undefined;
    // A thread may have set its `onError` before this failure, and its LISTEN frame may still be unread.
    for (const caller of this.#callers) if (caller.rank === undefined) caller.catchUp();
    for (const caller of this.#callers) if (caller.open && caller.rank! < (best?.rank ?? Infinity)) best = caller;
    if (best) best.passReport(error, origin);
    else handleHere(error, origin);
  }

  listening(caller: CallerLink): void {
    if (caller.rank !== wire.HOST) this.#releaseHeld();
  }

  left(caller: CallerLink): void {
    this.#callers.delete(caller);
  }

  shutdown(timeout: number): void {
    if (!this.#windDown) {
      Atomics.store(this.contact.closing, 0, 1);
      for (const caller of this.#callers) caller.announceClosing();
      this.#agent?.leave();
      this.#windDown = new WindDown({
        state: this.#state,
        hosts: () => [...this.#hosts.values()],
        draining: () => this.#draining(),
        serving: () => this.#agent?.finishing === true,
        cutOff: () => {
          // First, or a later call could reach its actor over a new link and overtake the calls that are returned.
          this.#agent?.timedOut();
          this.#cutOffCallers();
        },
      });
      this.#windDown.over.then(() => this.#end());
    }
    this.#windDown.limit(timeout);
    this.#deadline = Math.min(this.#deadline, now() + timeout);
  }

  async #joinGroup(group: Recipe<Group>): Promise<void> {
    this.#agent = (await makeFrom(group)).startAgent(this);
    if (this.#windDown) this.#agent.leave();
  }

  #draining(): boolean {
    return [...this.#callers].some((caller) => caller.draining) || this.#agent?.busy === true ||
      [...this.#links].some(({ sending, pulse }) => sending && Atomics.load(sending, 0) > 0 && !pulse.stopped());
  }

  #notice(notice: wire.Notice): void {
    if (notice.type === "ended") return this.#sweep(notice.threadId);
    const memory = new LinkMemory(notice.memory);
    if (!memory.accept()) return;
    let host: HostThread | undefined;
    if (notice.place === undefined) this.#admit(memory);
    else host = this.#hostAt(notice.place);
    this.#links.add({
      memory,
      pulse: new Pulse(notice.pulse),
      threadId: notice.threadId,
      host,
      sending: notice.sending,
    });
    host?.offer(notice);
  }

  #admit(memory: LinkMemory): void {
    // Forget the threads that have ended whenever a new one joins, so that their memory cannot pile up.
    this.#sweep();
    const caller = new CallerLink(memory, this);
    this.#callers.add(caller);
    if (this.#windDown) caller.announceClosing();
  }

  #hostAt(place: number | string): HostThread {
    const known = this.#hosts.get(place);
    if (known) return known;
    const host: HostThread = new HostThread(this.contact, this.#state, typeof place === "string", (crash) => {
      this.#hosts.delete(place);
      if (crash) this.#announceCrash(host, crash);
      this.#sweep();
    });
    this.#hosts.set(place, host);
    return host;
  }

  #announceCrash(host: HostThread, { detail, source, threadId }: Crash): void {
    // Cancel the dead thread's own calls before announcing the crash. Otherwise code that reacts to the crash could
    // wake a parked handler that is serving one of those calls.
    this.#sweep(threadId);
    const error = new ActorCrashedError(`Actors were lost: ${detail}`);
    this.report(error, { source, summary: "a thread died" });
    for (const link of this.#links) if (link.host === host) link.memory.close(wire.CRASHED, detail);
    this.#resumeSoon();
  }

  /** Schedules a resume of stored timers. The dead thread may have been watching some, or running some unwatched. */
  #resumeSoon(): void {
    if (this.#resumeAt > now() || new ResumeList(this.#state.heap).addresses().length === 0) return;
    // Back off, because a timer that kills its thread will do so again after each resume.
    this.#resumeDelay = now() - this.#resumeAt > CALM_MS ? FIRST_RESUME_MS : this.#resumeDelay * 2;
    const delay = Math.min(this.#resumeDelay, LAST_RESUME_MS);
    this.#resumeAt = Infinity;
    after(delay, () => {
      this.#resumeAt = now();
      this.resumeStoredWork();
    });
  }

  /** Closes the links of dead callers, including the thread whose id is `ended`, and forgets all closed links. */
  #sweep(ended?: number): void {
    for (const link of this.#links) {
      const gone = !link.memory.closed && (link.threadId === ended || link.pulse.stopped());
      if (gone) link.memory.close(wire.CALLER_GONE, "this thread has been terminated");
      if (link.memory.closed && this.#links.delete(link)) dropLink();
    }
  }

  #releaseHeld(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const report of held) this.report(...report);
  }

  #cutOffCallers(): void {
    for (const { memory, host } of this.#links) if (host) memory.close(wire.STOPPED, SHUT_DOWN);
  }

  async #end(): Promise<void> {
    for (const channel of this.#channels.splice(0)) channel.close();
    this.#releaseHeld();
    const ended = Promise.all([...this.#hosts.values()].map((host) => host.terminate()));
    this.#hosts.clear();
    await new ExitListeners(this.contact).finished();
    const quiet = (): boolean => ![...this.#callers].some((caller) => caller.backlogged);
    await Promise.race([Promise.all([ended, pollUntil(quiet, Infinity)]), sleep(LAST_REPORTS_MS)]);
    this.#cutOffCallers();
    await completeStores(this.#state.heap, (error, origin) => this.report(error, origin));
    await this.#agent?.end(this.#deadline);
    this.#state.fixSettings(false);
    new ResumeList(this.#state.heap).clear();
    Atomics.store(this.contact.cleanExit, 0, 1);
    for (const { memory } of this.#links) memory.close(wire.STOPPED, SHUT_DOWN);
    process.exit();
  }
}
