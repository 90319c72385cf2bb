// What the core knows of a group of processes that share their actors. The rest is in src/processes, which the
// coordinator and the calling threads load by a recipe.
import { type Address, originOf } from "../actor/address.ts";
import type { ActorInfo } from "../base/types.ts";
import type { SharedHeap } from "../memory/shared_heap.ts";
import type { Contact, Offer } from "./messages.ts";

/** What the recipe of a group makes, as the coordinator sees it. */
export interface Group {
  startAgent(coordinator: AgentServices): Agent;
}

/** Acts for its process in the group, on the coordinator's thread. */
export interface Agent {
  /** Whether calls from other processes are unfinished. */
  readonly busy: boolean;
  /** Whether a shutdown waits for another process's transaction, whose work may be waiting for a parked handler. */
  readonly finishing: boolean;
  /** A shutdown has begun. */
  leave(): void;
  /** The shutdown's timeout has passed, so it waits for no more transactions, and gives back what has not started. */
  timedOut(): void;
  /** The hosts have ended, and their links are closed. `deadline` is the shutdown's, by `now()`. */
  end(deadline: number): Promise<void>;
}

/** What an agent needs from its coordinator. */
export interface AgentServices {
  readonly contact: Contact;
  connect(offer: Offer): void;
  inspect(): ActorInfo[];
  /** Has a RESUME message sent to each definition in the ResumeList. */
  resumeStoredWork(): void;
  shutdown(timeout: number): void;
}

const served = new WeakMap<Address, Address>();

/**
 * Each process of a group may have its own file for one name. The first that this process hears of serves them all,
 * so this gives the caller's address as it would be if that file had declared it.
 */
export function servingAddress(heap: SharedHeap, address: Address): Address {
  let serving = served.get(address);
  if (!serving) {
    servingStore(heap, address);
    if (address.recipe) {
      served.set(address, address);
      return address;
    }
    const { name, module, script, compiled = false, fingerprint = 0, ownThread } = address;
    const { text } = heap.settle(
      `definition:${name}`,
      JSON.stringify({ module, script, compiled, fingerprint, ownThread }),
      () => 0,
    );
    const first: Address = { ...address, ...JSON.parse(text) };
    const same = originOf(first) === originOf(address) && first.ownThread === ownThread &&
      first.fingerprint === fingerprint;
    served.set(address, serving = same ? address : first);
  }
  return serving;
}

/** The path of the first store that this process has heard of for the name, if this address has a store too. */
export function servingStore(heap: SharedHeap, { name, store }: Address): string | undefined {
  return typeof store?.config === "string" ? heap.settle(`store of:${name}`, store.config, () => 0).text : undefined;
}
