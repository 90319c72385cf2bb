// The core's interface to a group of processes that share their actors. The implementation is in src/processes, which
// the coordinator and the calling threads load from a recipe (see base/plugin.ts).
import { type Address, originOf } from "../actor/address.ts";
import type { ActorInfo } from "../base/types.ts";
import type { SharedHeap } from "../memory/shared_heap.ts";
import type { Contact, Offer } from "./messages.ts";

/** The part of src/processes that the coordinator uses. */
export interface Group {
  startAgent(coordinator: AgentServices): Agent;
}

/** Represents this process in the group. It runs on the coordinator's thread. */
export interface Agent {
  /** Whether calls from other processes are unfinished. */
  readonly busy: boolean;
  /** Whether a shutdown is waiting for another process's transaction, which may itself wait for a parked handler. */
  readonly finishing: boolean;
  /** A shutdown has begun. */
  leave(): void;
  /** The shutdown has timed out: stop waiting for transactions, and return unstarted calls to their senders. */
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
 * The processes of a group may declare one name in different files. The first declaration that this process sees serves
 * them all, so this returns the caller's address as if that first file had declared it.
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
    const { text } = heap.putIfAbsent(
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

/** The path of the first store that this process has seen for the name. Undefined if this address has no store. */
export function servingStore(heap: SharedHeap, { name, store }: Address): string | undefined {
  return typeof store?.config === "string"
    ? heap.putIfAbsent(`store of:${name}`, store.config, () => 0).text
    : undefined;
}
