// The definitions that have work in their store, such as timers, and so must be sent a RESUME message after a crash or
// a change of owner process. The list is in the shared heap, so that it outlives any thread.
import type { Address } from "../actor/address.ts";
import type { SharedHeap } from "../memory/shared_heap.ts";
import { SharedList } from "../memory/shared_list.ts";

export class ResumeList extends SharedList<Address> {
  constructor(heap: SharedHeap) {
    super(heap, "resume list");
  }

  /** One address for each name. If a name has been declared again, the newest wins. */
  addresses(): Address[] {
    return [...new Map(this.items().map((address) => [address.name, address])).values()];
  }
}
