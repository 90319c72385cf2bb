// Views: a part of an actor's state that any thread reads from shared memory, with no message.
//
// A thread that opens a view holds a slot in the shared heap (open_view.ts, view_holds.ts), and sends the actor a VIEW
// message. From then on the actor publishes into that slot after each write turn (publishing.ts), for as long as any
// thread holds it. A reader copies the slot's latest value out (snapshot.ts) when the slot's version has changed.
import type { Self } from "../../base/types.ts";
import type { Member } from "../../interface/calling.ts";
import { actorOf, type ActorTable, defineOperation, onDefinitionLoaded } from "../../interface/hosting.ts";
import type { SharedHeap } from "../../interface/threads.ts";
import { OpenView } from "./open_view.ts";
import { RESUME_VIEW, VIEW } from "./operations.ts";
import { startPublishing, TableViews } from "./publishing.ts";
import { viewsIn } from "./shared_views.ts";
import type { HeldView } from "./view_holds.ts";
export type { ChangeMarks } from "./change_marks.ts";
export { OpenView, type ViewSource } from "./open_view.ts";
export { RESUME_VIEW, VIEW } from "./operations.ts";
export { beginViewTerm, type SharedViews, viewsIn } from "./shared_views.ts";
export { NO_VALUE } from "./snapshot.ts";
export { view } from "./view.ts";
export type { HeldView } from "./view_holds.ts";

const tables = new WeakMap<ActorTable, TableViews>();

onDefinitionLoaded((table) => {
  if (!table.spec.view || tables.has(table)) return;
  const views = new TableViews(table);
  tables.set(table, views);
  table.hooks.push(views);
});

defineOperation(VIEW, {
  name: "view",
  handler: { operation: VIEW, mode: "read", run: (self: Self<unknown>) => startPublishing(actorOf(self)) },
  beforeRouting: holdSlot,
  repeatable: true,
});

defineOperation(RESUME_VIEW, {
  name: "view",
  handler: {
    operation: RESUME_VIEW,
    mode: "table",
    run: (table: ActorTable, key: string) => (tables.get(table) ?? new TableViews(table)).resumeView(key),
  },
  beforeRouting: (member, heap) => holdSlot(member, heap).slot.resume(),
  ignoresLimits: true,
  unordered: true,
});

/**
 * Gives the view a slot in the heap, before sending the message that tells its actor to publish there.
 * @throws {RangeError} If the heap is full.
 */
function holdSlot(member: Pick<Member, "address" | "key">, heap: SharedHeap): HeldView {
  const views = viewsIn(heap);
  return OpenView.of(member).attach(views.place, () => views.hold(member.address.name, member.key));
}
