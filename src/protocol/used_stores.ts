// The stores that actors have used since the last shutdown. The next shutdown calls `Storage.complete` on each.
import type { Storage } from "../actor/storage.ts";
import { makeFrom, type Recipe } from "../base/plugin.ts";
import type { SharedHeap } from "../memory/shared_heap.ts";
import { SharedList } from "../memory/shared_list.ts";
import type { Reporter } from "./failures.ts";

export function usedStores(heap: SharedHeap): SharedList<Recipe<Storage>> {
  return new SharedList(heap, "used stores");
}

/**
 * Call this once every thread has closed its stores. A thread cannot complete a store as it closes it: two threads that
 * close at once would each leave the work to the other, and a crashed thread does not close at all.
 */
export async function completeStores(heap: SharedHeap, report: Reporter): Promise<void> {
  const list = usedStores(heap), recipes = list.items();
  list.clear();
  await Promise.all(recipes.map(async (recipe) => {
    try {
      await (await makeFrom(recipe)).complete();
    } catch (error) {
      report(error, { source: undefined, summary: "shutdown() left a store incomplete" });
    }
  }));
}
