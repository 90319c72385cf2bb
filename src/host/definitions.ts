// The definitions that one host has loaded. A program may use any number of collection names, so a ready-made actor is
// freed once it is empty and no caller has a route to it. Its first options are kept, and apply if it is used again.
import type { ActorTable } from "../actor/actor_table.ts";
import type { Spec } from "../actor/spec.ts";
import { makeFrom } from "../base/plugin.ts";
import { Loader } from "./loader.ts";
import type { Loaders } from "./route_table.ts";

/** Makes and removes the tables. `onUnload` is to be called after an actor has left its table. */
export interface Tables {
  add(spec: Spec, onUnload: () => void): ActorTable;
  remove(table: ActorTable): void;
  later(work: () => void): void;
}

interface Definition {
  readonly loader: Loader;
  /** How many callers have routes to it. */
  users: number;
  table: ActorTable | undefined;
}

/** Each name's loader and table, with a count of the callers that use them. */
export class Definitions implements Loaders {
  readonly #tables: Tables;
  readonly #byName = new Map<string, Definition>();
  /** For each ready-made actor that has been freed, the data that it was made from. */
  readonly #firstConfigs = new Map<string, unknown>();

  constructor(tables: Tables) {
    this.#tables = tables;
  }

  loader(name: string): Loader {
    let definition = this.#byName.get(name);
    if (!definition) {
      definition = { loader: new Loader((spec) => this.#addTable(name, spec)), users: 0, table: undefined };
      this.#byName.set(name, definition);
    }
    definition.users++;
    return definition.loader;
  }

  release(name: string): void {
    this.#byName.get(name)!.users--;
    this.#freeSoon(name);
  }

  #addTable(name: string, spec: Spec): ActorTable {
    const { recipe } = spec.address, config = this.#firstConfigs.get(name);
    // This thread has just made `spec` from the same kind of recipe, so making another needs no import.
    if (this.#firstConfigs.delete(name)) spec = makeFrom({ ...recipe!, config }) as Spec;
    return this.#byName.get(name)!.table = this.#tables.add(spec, () => this.#freeSoon(name));
  }

  /** Frees an unused definition later, since its actor may be in the middle of ending a turn. */
  #freeSoon(name: string): void {
    if (this.#unused(name)) this.#tables.later(() => this.#free(name));
  }

  #free(name: string): void {
    const table = this.#unused(name), actor = table?.actors.get("");
    if (!table) return;
    if (!actor) {
      this.#firstConfigs.set(name, table.spec.address.recipe!.config);
      this.#byName.delete(name);
      this.#tables.remove(table);
    } else if (actor.idle && table.spec.isEmpty!(actor.instance.state, () => this.#freeSoon(name))) table.stop(actor);
  }

  /** The table of a definition that may be freed, if no caller uses it. */
  #unused(name: string): ActorTable | undefined {
    const definition = this.#byName.get(name);
    return definition?.users === 0 && definition.table?.spec.isEmpty ? definition.table : undefined;
  }
}
