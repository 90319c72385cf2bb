// One thread's transport to actors in another process. It opens an `OwnerLink` to each owner in turn, and holds calls
// in order while there is no owner (Ordered).
import { ActorCrashedError, ActorError, ActorStoppedError } from "../../base/errors.ts";
import type { ActorInfo } from "../../base/types.ts";
import {
  addWork,
  type Call,
  type Carrier,
  dispatcher,
  keepAlive,
  removeWork,
  type Transport,
  type Work,
} from "../../interface/calling.ts";
import { operationOf, type Probe } from "../../interface/hosting.ts";
import type { Stage } from "../../interface/threads.ts";
import { type Closure, cutOff, sending } from "../../interface/transport.ts";
import { after, type Cancel } from "../../platform/clock.ts";
import { backoffAfter, permanentError } from "../dial.ts";
import type { ElectionStatus } from "../election/election_status.ts";
import { type LinkEvents, OwnerLink } from "./owner_link.ts";

/** How long to wait before reconnecting after an owner has refused this thread. */
const REFUSED_PAUSE_MS = 250;

/** What a remote needs from its hub. */
export interface RemoteUser {
  readonly election: ElectionStatus;
  /** Connected to another process. Calls sent during this callback go ahead of the calls that were held. */
  connected(): void;
  /** This process is the owner, so the remote has ended. Resolves when the hosts are sure to get the calls. */
  tookOver(calls: Call[]): Promise<void>;
  /** No owner can be reached, and a quick retry will not help. */
  decided(error: Error): void;
}

interface Inspection {
  resolve(rows: ActorInfo[] | undefined): void;
  reject(error: unknown): void;
}

/** Takes a thread's calls until its process becomes the owner, or its hub ends. */
export class Remote implements Transport, Carrier, LinkEvents {
  readonly #folder: string;
  readonly #user: RemoteUser;
  readonly #inspections: Inspection[] = [];
  /** The calls that wait for an owner. */
  #held: Call[] = [];
  #link: OwnerLink | undefined;
  #cancelPause: Cancel | undefined;
  #attempts = 0;
  /** How many calls and inspections somebody waits for. */
  #awaited = 0;
  /** Represents the awaited calls and inspections in the thread's outstanding work (src/caller/outstanding.ts). */
  readonly #waiting: Work = {};
  #closing = false;
  #ended = false;

  constructor(folder: string, user: RemoteUser) {
    this.#folder = folder;
    this.#user = user;
    this.#pause(0);
  }

  send(call: Call): void {
    // The call has no size until the link encodes it, so the unwritten bytes may pass the limit by one message.
    if (this.#awaited > 0 && this.#link?.stage === "open") call.checkRoom(0, this.#link.unwrittenBytes);
    this.#pass(call);
  }

  /** Resolves with undefined if the remote ends first. */
  inspect(): Promise<ActorInfo[] | undefined> {
    this.#await();
    if (this.#link?.stage === "open") this.#link.inspect();
    return new Promise((resolve, reject) => this.#inspections.push({ resolve, reject }));
  }

  /** Treats any sent call as running: only the owner knows whether it started, and the caller must not wait to ask. */
  withdraw(call: Call, reason: (started: boolean) => unknown): Stage {
    return this.#link?.cancel(call, () => reason(true)) ? "running" : "waiting";
  }

  forget(): void {
    if (--this.#awaited > 0) return;
    Atomics.sub(sending, 0, 1);
    removeWork(this.#waiting);
  }

  probe(call: Call, probe: Probe): void {
    this.#link?.probe(call, probe);
  }

  /** A shutdown of this process has begun. */
  beginClosing(): void {
    this.#closing = true;
    if (this.#link?.stage === "open") this.#link.announceClosing();
  }

  /** Rejects what is left, because this process's hub has ended. */
  close(closure: Closure): void {
    const calls = this.#end();
    for (const call of calls) {
      this.ending(call);
      cutOff(call, closure);
    }
  }

  opened(): void {
    // This process has become the owner, so the link has reached its own socket.
    if (this.#user.election.isOwner) return void this.#takeOver();
    this.#attempts = 0;
    const link = this.#link!, held = this.#held.splice(0);
    // Keep the count above zero, so that a shutdown does not see this thread as idle between two resent calls.
    this.#await();
    this.#user.connected();
    for (const call of held) {
      this.ending(call);
      call.forward((call) => this.#pass(call));
    }
    for (const _ of this.#inspections) link.inspect();
    if (this.#closing) link.announceClosing();
    this.forget();
  }

  ending(call: Call): void {
    if (!call.settled) this.forget();
  }

  inspected(failed: boolean, value: unknown): void {
    const { resolve, reject } = this.#inspections.shift()!;
    this.forget();
    if (failed) reject(value);
    else resolve(value as ActorInfo[]);
  }

  takeHeld(): Call[] {
    return this.#ended ? [] : this.#held.splice(0);
  }

  closed(moved: Call[], fault: unknown): void {
    if (this.#ended) return;
    this.#link = undefined;
    for (const call of moved) call.waitAgain();
    this.#held = moved.concat(this.#held);
    const { problem } = this.#user.election;
    const error = permanentError(this.#folder, fault) ?? (problem ? new ActorError(problem) : undefined);
    if (error) this.#refuse(error);
    this.#pause(error ? REFUSED_PAUSE_MS : backoffAfter(this.#attempts++));
  }

  #pass(call: Call): void {
    if (this.#link?.stage === "open") this.#link.send(call);
    else if (operationOf(call.operation).continuesTurn) throw this.#holdEnded(call);
    else {
      call.copyAndWait(dispatcher.extension);
      this.#held.push(call);
    }
    call.carrier = this;
    this.#await();
  }

  /** The error for a call to a held actor, which cannot move to the next owner. A graceful leave is not a crash. */
  #holdEnded({ label }: Call): Error {
    const stage = this.#link?.stage;
    return stage === "leaving" || stage === "left"
      ? new ActorStoppedError(`Cannot call ${label}: the actors' owner has shut down before its transaction ended`)
      : new ActorCrashedError(`${label} is over: the actors' owner has gone`);
  }

  #await(): void {
    if (this.#awaited++ > 0) return;
    // A shutdown of this process waits for its calls to other processes.
    Atomics.add(sending, 0, 1);
    addWork(this.#waiting);
    keepAlive();
  }

  #pause(delay: number): void {
    this.#cancelPause = after(delay, () => {
      if (this.#user.election.isOwner) return void this.#takeOver();
      // The agent starts anew after each shutdown. If a call were answered before the agent had heard which timers the
      // owner watches, and the owner then ended, this process would take over without those timers.
      if (!this.#user.election.hasTried) return this.#pause(backoffAfter(this.#attempts++));
      try {
        this.#link = new OwnerLink(this.#folder, this);
      } catch (error) {
        this.closed([], error);
      }
    }, true);
  }

  #refuse(error: Error): void {
    for (const call of this.#held.splice(0)) {
      this.ending(call);
      call.forward(() => {
        throw new ActorError(error.message);
      });
    }
    while (this.#inspections.length > 0) this.inspected(true, error);
    this.#user.decided(error);
  }

  async #takeOver(): Promise<void> {
    this.#await();
    const calls = this.#end();
    for (const call of calls) this.ending(call);
    await this.#user.tookOver(calls);
    this.forget();
  }

  /** Ends the remote, and returns its unfinished calls. */
  #end(): Call[] {
    this.#ended = true;
    this.#cancelPause?.();
    while (this.#inspections.length > 0) this.inspected(false, undefined);
    const sent = this.#link?.abandon() ?? [];
    this.#link = undefined;
    return sent.concat(this.#held.splice(0));
  }
}
