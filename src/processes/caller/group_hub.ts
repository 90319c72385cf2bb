// A calling thread's hub in a group. While another process is the owner, calls go there through a `Remote`, and the
// local coordinator only handles reports and shutdowns. Once this process is the owner, it is an ordinary hub.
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

/** The first and the longest delay before retrying a view that a new owner failed to resume. The delay doubles. */
const FIRST_RETRY_MS = 250, LAST_RETRY_MS = 60_000;

/** The coordinator's hub, extended to reach actors in another process. */
export class GroupHub extends CoordinatorHub implements RemoteUser {
  remote: Remote | undefined;
  readonly election: ElectionStatus;
  /** The `whenDecided` callbacks that are still waiting. */
  readonly #onDecided: ((error?: Error) => void)[] = [];
  #reached = false;
  /** Counts the owners so far. */
  #term = 0;

  constructor(folder: string, contact: Contact, state: SharedState, events: HubEvents) {
    super(contact, state, events);
    this.election = new ElectionStatus(state.heap, contact);
    if (this.election.isOwner) this.connected();
    else this.remote = new Remote(folder, this);
  }

  /** Calls `callback` when an owner has been reached, or with the reason why none can be. */
  whenDecided(callback: (error?: Error) => void): void {
    if (this.#reached) callback();
    else this.#onDecided.push(callback);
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
    // A view with no value is still opening, or failed to open.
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
    for (const callback of this.#onDecided.splice(0)) callback(error);
  }

  send(call: Call): void {
    dispatcher.sendThrough(this, call);
  }

  /**
   * Sending RESUME_VIEW attaches the view to the new owner ahead of this thread's other calls. So even if RESUME_VIEW
   * fails, the view shows the effects of those calls, and lacks only the changes made earlier.
   */
  #resume(view: OpenView | undefined, term: number, delay: number): void {
    if (!view || term !== this.#term || !this.open) return;
    const member = view.newMember(), weakView = new WeakRef(view);
    new Target(member, this, undefined).call(RESUME_VIEW, []).then((hasSlot) => {
      if (!hasSlot && weakView.deref()) throw heapIsFull();
    }).catch((error) => {
      const transient = error instanceof ActorCrashedError || error instanceof ActorStoppedError;
      if (!transient) report(error, originIn(member.address, member.key, RESUME_VIEW));
      after(delay, () => this.#resume(weakView.deref(), term, Math.min(delay * 2, LAST_RETRY_MS)), true);
    });
  }
}
