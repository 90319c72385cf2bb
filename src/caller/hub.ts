// What a calling thread needs from wherever its actors are.
import type { KeyQuery } from "../actor/host_services.ts";
import type { KeyPage } from "../actor/storage.ts";
import type { ActorInfo } from "../base/types.ts";
import type { Host } from "../host/host.ts";
import type { Contact, Offer, Origin } from "../protocol/messages.ts";
import type { SharedState } from "../protocol/shared_state.ts";
import type { Transport } from "./call.ts";

/** Where a thread's actors are: behind the coordinator, or with `threads: 0` on the thread itself. It ends for good. */
export interface Hub {
  readonly state: SharedState;
  /** False once it has ended, even if that has not been announced yet. */
  readonly open: boolean;
  /** Whether another thread has begun a shutdown, even if that has not been announced yet. */
  readonly closing?: boolean;
  /** Takes all calls, for as long as the actors are in another process. */
  readonly remote?: Transport;
  /** Told when this thread has opened a view. */
  viewOpened?(): void;
  /** The host of all its actors, if that is on this thread. */
  readonly host?: Host;
  /** Which host an actor belongs on. */
  place(name: string, ordinal: number, key: string, ownThread: boolean): number | string;
  /** Gets a new link to its host. The hub closes it if either of them ends. */
  connect(offer: Offer): void;
  /** Called now and then while calls are pending, to find out what nobody will announce. */
  check(): void;
  /** Hands over the reports that have arrived. */
  catchUp(): void;
  inspect(): ActorInfo[] | Promise<ActorInfo[]>;
  /** Asked only by threads that run actors. */
  liveKeys?(query: KeyQuery): Promise<KeyPage>;
  /** Begins a shutdown, which stops no actor before its timeout or a call of `shutdown`. */
  drain(timeout: number): void | Promise<void>;
  /** Resolves when all has ended. */
  shutdown(timeout: number): Promise<void>;
  report(error: unknown, origin: Origin): Promise<void>;
  /** Says that this thread has an `onError`. */
  listen(): void;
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
