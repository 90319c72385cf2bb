// A calling thread's hub in a group. While another process is the owner, the calls go there, and the coordinator here
// serves only for reports and shutdowns. Once this one is the owner, it is a hub like any other.
import { ActorCrashedError, ActorStoppedError } from "../../base/errors.ts";
import type { ActorInfo } from "../../base/types.ts";
import { OpenView, RESUME_VIEW } from "../../features/views/mod.ts";
import { type Call, dispatcher, report, Target } from "../../interface/calling.ts";
import { heapIsFull, originIn } from "../../interface/threads.ts";
import {
  CLOSING,
  type Closure,
  type Contact,
  CoordinatorHub,
  type HubEvents,
  type SharedState,
} from "../../interface/transport.ts";
import type { Reader } from "../../interface/values.ts";
import { after } from "../../platform/clock.ts";
import { ElectionStatus } from "../election/election_status.ts";
import { Remote, type RemoteUser } from "./remote.ts";

/** A view that a new owner fails to bring up to date is asked for again after this long, doubling up to the second figure. */
const FIRST_RETRY_MS = 250, LAST_RETRY_MS = 60_000;

/** The coordinator's hub, with a way to another process's actors. */
export class GroupHub extends CoordinatorHub implements RemoteUser {
  remote: Remote | undefined;
  readonly election: ElectionStatus;
  /** Told once an owner has been reached, or has refused. */
  readonly #hearers: ((error?: Error) => void)[] = [];
  #reached = false;
  /** Counts the owners so far. */
  #term = 0;

  constructor(folder: string, contact: Contact, state: SharedState, events: HubEvents) {
    super(contact, state, events);
    this.election = new ElectionStatus(state.heap, contact);
    if (this.election.isOwner) this.connected();
    else this.remote = new Remote(folder, this);
  }

  /** Calls `hear` when an owner has been reached, or with the reason why none can be. */
  whenDecided(hear: (error?: Error) => void): void {
    if (this.#reached) hear();
    else this.#hearers.push(hear);
  }

  override async inspect(): Promise<ActorInfo[]> {
    return await this.remote?.inspect() ?? (this.open ? super.inspect() : []);
  }

  override receive(kind: number, id: number, route: number, payload: Reader): void {
    if (kind === CLOSING) this.remote?.beginClosing();
    super.receive(kind, id, route, payload);
  }

  override closed(closure: Closure): void {
    this.remote?.close(closure);
    this.decided();
    super.closed(closure);
  }

  connected(): void {
    this.#reached = true;
    this.#term++;
    // One with no value is still being opened, or could not be.
    for (const view of OpenView.all()) if (view.hasValue) this.#resume(view, this.#term, FIRST_RETRY_MS);
    this.decided();
  }

  async tookOver(calls: Call[]): Promise<void> {
    this.remote = undefined;
    this.connected();
    for (const call of calls) call.forward((call) => this.send(call));
    await this.linksAccepted(Infinity);
  }

  decided(error?: Error): void {
    for (const hear of this.#hearers.splice(0)) hear(error);
  }

  send(call: Call): void {
    dispatcher.sendThrough(this, call);
  }

  /**
   * Sending the call attaches the view to the new owner, ahead of this thread's other calls. So the view shows what they
   * do even if this call fails, which only leaves it without the changes that were made before.
   */
  #resume(view: OpenView | undefined, term: number, patience: number): void {
    if (!view || term !== this.#term || !this.open) return;
    const member = view.newMember(), unlessDropped = new WeakRef(view);
    new Target(member, this, undefined).call(RESUME_VIEW, []).then((hasSlot) => {
      if (!hasSlot && unlessDropped.deref()) throw heapIsFull();
    }).catch((error) => {
      const passing = error instanceof ActorCrashedError || error instanceof ActorStoppedError;
      if (!passing) report(error, originIn(member.address, member.key, RESUME_VIEW));
      after(patience, () => this.#resume(unlessDropped.deref(), term, Math.min(patience * 2, LAST_RETRY_MS)), true);
    });
  }
}
