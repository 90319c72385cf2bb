// The stores that actors have used since the last shutdown, which has to leave each of them complete.
import type { Storage } from "../actor/storage.ts";
import { makeFrom, type Recipe } from "../base/plugin.ts";
import type { SharedHeap } from "../memory/shared_heap.ts";
import { SharedList } from "../memory/shared_list.ts";
import type { Reporter } from "./failures.ts";

export function usedStores(heap: SharedHeap): SharedList<Recipe<Storage>> {
  return new SharedList(heap, "used stores");
}

/**
 * Comes once every thread has let go of its stores. No thread can do it for itself: two that close at once each leave
 * the work to the other, and one that has crashed does not close at all.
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
