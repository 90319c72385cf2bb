// What a calling thread needs from wherever its actors are.
import type { KeyQuery } from "../actor/host_services.ts";
import type { KeyPage } from "../actor/storage.ts";
import type { ActorInfo } from "../base/types.ts";
import type { Host } from "../host/host.ts";
import type { Contact, Offer, Origin } from "../protocol/messages.ts";
import type { SharedState } from "../protocol/shared_state.ts";

/** Where a thread's actors are: behind the coordinator, or with `threads: 0` on the thread itself. It ends for good. */
export interface Hub {
  readonly state: SharedState;
  /** False once it has ended, even if that has not been announced yet. */
  readonly open: boolean;
  /** Whether another thread has begun a shutdown, even if that has not been announced yet. */
  readonly closing?: boolean;
  /** The host of all its actors if that is on this thread, or else the way to the hosts. */
  readonly hosts: Host | HostThreads;
  inspect(): ActorInfo[] | Promise<ActorInfo[]>;
  liveKeys(query: KeyQuery): Promise<KeyPage>;
  /** Begins a shutdown, which stops no actor before its timeout or a call of `shutdown`. */
  drain(timeout: number): void | Promise<void>;
  /** Resolves when all has ended. */
  shutdown(timeout: number): Promise<void>;
  report(error: unknown, origin: Origin): Promise<void>;
  /** Tells the other threads, if there are any, that this one has an `onError`. */
  listen?(): void;
}

/** The way to hosts on other threads. */
export interface HostThreads {
  readonly state: SharedState;
  /** Which host an actor belongs on. */
  place(name: string, ordinal: number, key: string, ownThread: boolean): number | string;
  /** Gets a new link to its host. The coordinator closes it if either of them ends. */
  connect(offer: Offer): void;
  /** Hands over the reports that have arrived. */
  catchUp(): void;
}

/** What a hub tells the thread that uses it. */
export interface HubEvents {
  /** A shutdown has begun. */
  closing(hub: Hub): void;
  ended(hub: Hub): void;
}

/** What the recipe of a group of processes makes, as a calling thread sees it. */
export interface GroupHubs {
  makeHub(contact: Contact, state: SharedState, events: HubEvents): Hub;
}
