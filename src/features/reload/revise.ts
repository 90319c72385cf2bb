// Gives running actors the code of a new declaration, by changing their definition in place.
import { FIRST_HANDLER, type Handler, noSuchHandler, type Spec } from "../../interface/hosting.ts";

/** For each definition, all the variants that its actor has had: one per combination of store, version and rollback. */
const variants = new WeakMap<Spec, Map<string, Spec>>();

/**
 * The definition that is in force once `next` has been declared after `earlier`. Running actors cannot change their
 * store, version or rollback, so editing one of those gives a separate definition. Reverting that edit returns the
 * definition that is still running.
 */
export function redeclare(earlier: Spec, next: Spec): Spec {
  const known = variants.get(earlier) ?? new Map([[keepingOf(earlier), earlier]]), alike = known.get(keepingOf(next));
  const spec = alike ? revise(alike, next) : next;
  variants.set(spec, known.set(keepingOf(spec), spec));
  return spec;
}

function keepingOf({ store, version, rollback }: Spec): string {
  return JSON.stringify([store?.kind, store?.config, version, rollback]);
}

/** Gives `live` the code of `next`. Queued turns already refer to their Handler, so handlers change in place too. */
function revise(live: Spec, next: Spec): Spec {
  // Messages identify handlers by number, so existing handlers keep their numbers.
  const names = [...new Set([...live.address.handlers, ...next.address.handlers])];
  const handlers = new Map<string, Handler>();
  for (const [name, handler] of next.handlers) {
    const old = live.handlers.get(name), operation = FIRST_HANDLER + names.indexOf(name);
    // A turn that is running must end in the mode that it began in.
    handlers.set(name, Object.assign(old?.mode === handler.mode ? old : {}, handler, { operation }));
  }
  for (const [name, old] of live.handlers) {
    if (handlers.has(name)) continue;
    Object.assign(old, {
      run() {
        throw noSuchHandler(live.address.name, name);
      },
    });
  }
  return Object.assign(live, next, {
    address: { ...next.address, handlers: names },
    handlers,
    // Open views and idle actors keep using these two, so they must stay defined even if the edit removed them.
    view: next.view ?? live.view,
    idleTimeout: next.idleTimeout ?? (live.idleTimeout === undefined ? undefined : Infinity),
  });
}
