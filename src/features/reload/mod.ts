// Editing an actor while it runs, as under a dev server or a test runner. When a module declares an actor again, the
// actor keeps its state and later turns run the new handlers.
//
// The declaring thread changes its own definition in place (revise.ts), and leaves a new URL for the module in the
// shared heap (edits.ts). Each host that has the actor imports that URL (imports.ts), which runs the edited
// declaration on that host too.
import { onCoordinator, sharedState } from "../../interface/calling.ts";
import { findDeclared, hasDeclarationsFrom, setReloader } from "../../interface/hosting.ts";
import { announceEdits, countEdits, freshUrl, latestUrl, noteDeclaration, watchEdits } from "./edits.ts";
import { importModule } from "./imports.ts";
import { redeclare } from "./revise.ts";

/** How many times this thread has declared an actor again. */
let redeclarations = 0;
let awaitsHeap = false;
/**
 * An edit may add an actor to a module that this thread has already imported, and the cached module does not declare
 * it. This holds the new URL under which the module is imported again, by the name of the added actor.
 */
const secondUrls = new Map<string, string>();

setReloader({
  declared(spec, earlier) {
    if (noteDeclaration(spec.address, earlier !== undefined)) announce();
    if (!earlier) return spec;
    redeclarations++;
    return redeclare(earlier, spec);
  },
  revision: () => countEdits() + redeclarations,
  watch: watchEdits,
  latestUrl,
  async import({ name, compiled, script }, url, guard) {
    const ranBefore = hasDeclarationsFrom(url);
    await guard(url, () => importModule(url, compiled));
    if (!ranBefore || findDeclared(name) || script) return;
    const again = secondUrls.get(name) ?? freshUrl(url);
    secondUrls.set(name, again);
    await guard(again, () => importModule(again, compiled));
  },
});

/** On Deno a thread has no shared heap until it has found a coordinator, so the announcement may have to wait. */
function announce(): void {
  const state = sharedState();
  if (state) return announceEdits(state.heap);
  if (!awaitsHeap) onCoordinator(announce);
  awaitsHeap = true;
}
