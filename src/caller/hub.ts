// What a calling thread needs from wherever its actors are.
import type { KeyQuery } from "../actor/host_services.ts";
import type { KeyPage } from "../actor/storage.ts";
import type { ActorInfo } from "../base/types.ts";
import type { Host } from "../host/host.ts";
import type { Contact, Offer, Origin } from "../protocol/messages.ts";
import type { SharedState } from "../protocol/shared_state.ts";

/** Where a thread's actors run: on the coordinator's hosts, or with `threads: 0` on the thread. A hub never reopens. */
export interface Hub {
  readonly state: SharedState;
  /** False once the hub has ended, even if that has not been announced yet. */
  readonly open: boolean;
  /** Whether another thread has begun a shutdown, even if that has not been announced yet. */
  readonly closing?: boolean;
  /** The single host if the actors run on this thread, or else access to the host threads. */
  readonly hosts: Host | HostThreads;
  inspect(): ActorInfo[] | Promise<ActorInfo[]>;
  liveKeys(query: KeyQuery): Promise<KeyPage>;
  /** Begins a shutdown, but stops no actor until `shutdown` is called or the timeout passes. */
  drain(timeout: number): void | Promise<void>;
  /** Resolves when the hub and its actors have ended. */
  shutdown(timeout: number): Promise<void>;
  report(error: unknown, origin: Origin): Promise<void>;
  /** Tells the other threads, if there are any, that this one has an `onError`. */
  listen?(): void;
}

/** Access to the hosts on other threads. */
export interface HostThreads {
  readonly state: SharedState;
  /** Which host an actor belongs on. */
  place(name: string, ordinal: number, key: string, ownThread: boolean): number | string;
  /** Passes a new link to its host. The coordinator closes the link if the thread at either end dies. */
  connect(offer: Offer): void;
  /** Passes the error reports that have already arrived to `onError`. */
  catchUp(): void;
}

/** What a hub tells the thread that uses it. */
export interface HubEvents {
  /** A shutdown has begun. */
  closing(hub: Hub): void;
  ended(hub: Hub): void;
}

/** The part of src/processes that a calling thread uses. It is loaded from the group's recipe. */
export interface GroupHubs {
  makeHub(contact: Contact, state: SharedState, events: HubEvents): Hub;
}
