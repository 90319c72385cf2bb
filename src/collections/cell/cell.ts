// `sharedCell`, on the calling thread.
import { checkFunction, checkName, checkOptions, show } from "../../base/checks.ts";
import type { Store, View } from "../../base/types.ts";
import { view } from "../../features/views/mod.ts";
import { attempt } from "../../interface/calling.ts";
import { copy, Handles } from "../common.ts";
import { checkStore } from "../options.ts";
import { LeaseClient } from "../updates/lease_client.ts";
import { Order } from "../updates/order.ts";
import { Updater } from "../updates/updater.ts";
import { cellActor } from "./cell_actor.ts";

/** One value that all threads share. Its methods fail by rejecting, with any error of a call to an actor. */
export interface SharedCell<T> {
  /** A copy of the value. */
  get(): Promise<T>;
  /** Replaces the value with a copy of `value`. */
  set(value: T): Promise<void>;
  /**
   * Replaces the value with `change(value)` in one atomic step, and resolves with the result. `change` runs on this
   * thread, and runs again if another write got in first.
   * @throws What `change` throws, or `TypeError` if it is async. The value then stays as it is.
   */
  update(change: (value: T) => T): Promise<T>;
  /** Opens a view, which reads the value with no message and no wait. */
  view(): Promise<View<T>>;
}

const cells = new Handles("sharedCell", cellActor, open);

/**
 * The cell of that name, on any thread. Only the first use of a name sets its `initial` and options.
 *
 * @param options.store Keeps the value across restarts. `initial` is then used only while nothing is stored.
 * @throws {TypeError | RangeError} If the name or an option is not valid, or `initial` cannot be copied.
 */
export function sharedCell<T>(name: string, initial: T, options: { store?: Store } = {}): SharedCell<T> {
  checkName(name, "make a shared cell");
  const action = `make cell ${show(name)}`;
  checkOptions(options, ["store"], action);
  const { store } = options;
  checkStore(store, action);
  return cells.get({ name, initial: copy(initial, action, "the initial value"), store }) as SharedCell<T>;
}

function open(actor: ReturnType<typeof cellActor>, name: string): SharedCell<unknown> {
  const label = show(name), order = new Order(actor);
  const updater = new Updater(actor, new LeaseClient(actor));
  const setting = `set cell ${label}`, updating = `update cell ${label}`;
  return {
    get: () => order.send(actor.get),
    set: (value) => attempt(() => order.sendValue(value, setting, actor.set)),
    update: (change) =>
      attempt(() => {
        checkFunction(change, updating, "change");
        return order.hold(() => updater.update("", change, updating));
      }),
    view: () => order.send(() => view(actor)),
  };
}
