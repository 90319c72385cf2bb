// The actor's side of a view: publishing the state after each write turn, once it has been committed.
import { makeFrom } from "../../base/plugin.ts";
import {
  type Actor,
  actorLabel,
  type ActorTable,
  type Follower,
  INIT,
  type Instance,
  internalSender,
  type Prepared,
  type TableHooks,
  Turn,
} from "../../interface/hosting.ts";
import { decodeAndMigrate } from "../../interface/storing.ts";
import { encode, explained } from "../../interface/values.ts";
import { VIEW } from "./operations.ts";
import { viewsIn } from "./shared_views.ts";
import type { ViewSlot, ViewSlots } from "./view_slots.ts";

/** Serves a VIEW message. It does nothing if the view has no slot, because its reader has gone or the heap is full. */
export function startPublishing({ instance }: Actor): void {
  const value = instance.spec.view!(instance.state), slot = slotOf(instance, instance.key);
  if (!slot) return;
  const publisher = new Publisher(instance, slot);
  publisher.show(copyInto(slot, value, instance, instance.key));
  slot.want();
  publisher.start();
}

/** Follows one actor's state for as long as some thread holds its view. */
class Publisher implements Follower {
  readonly slot: ViewSlot;
  readonly #instance: Instance;

  static of({ followers }: Instance): Publisher | undefined {
    return followers.find((follower) => follower instanceof Publisher);
  }

  constructor(instance: Instance, slot: ViewSlot) {
    this.#instance = instance;
    this.slot = slot;
  }

  /** Replaces the actor's previous publisher, if it has one. */
  start(): void {
    Publisher.of(this.#instance)?.stop();
    // First in the list, so that a caller hears of a failing view before any other follower's failure.
    this.#instance.followers = [this, ...this.#instance.followers];
  }

  stop(): void {
    this.#instance.removeFollower(this);
  }

  prepare(state: unknown, prepared: Prepared): void {
    if (!this.slot.open) return this.stop();
    try {
      const publish = this.#copy(state);
      prepared.effects.push(() => this.show(publish));
    } catch (error) {
      prepared.failure ??= { error };
    }
  }

  /** Publishes after the commit, because no reader may see a state that is not stored yet. */
  show(publish: () => void): void {
    this.#instance.afterCommit((failure) => failure || publish());
  }

  /** Publishes the current state. There is no caller, so a failure goes to `onError`. */
  showState(operation: number): void {
    const { state, spec, services, key } = this.#instance;
    try {
      this.show(this.#copy(state));
    } catch (error) {
      services.report(error, spec.address, key, operation);
    }
  }

  #copy(state: unknown): () => void {
    const instance = this.#instance;
    return copyInto(this.slot, instance.spec.view?.(state), instance, instance.key);
  }
}

/** Tracks whether a loaded actor has to start publishing for a resumed view. */
interface Lookout {
  /** `ViewSlots.resumed` when the actor last looked for its slot. */
  resumed: number;
  /** The queued turn that will publish the resumed view. */
  showing: Turn | undefined;
}

/**
 * Makes the actors of one definition publish to views that are already open, without a VIEW message. That is needed
 * when an actor restarts, and when its view is resumed after the owner process has changed.
 */
export class TableViews implements TableHooks {
  readonly #table: ActorTable;
  readonly #slots: ViewSlots;
  /** The actors that have a state and are not stopping. */
  readonly #loaded = new Map<Actor, Lookout>();

  constructor(table: ActorTable) {
    this.#table = table;
    this.#slots = viewsIn(table.services.heap).slots;
  }

  loaded(actor: Actor): void {
    // Read the count before searching for the slot, so that a view resumed during the search causes another search.
    this.#loaded.set(actor, { resumed: this.#slots.resumed, showing: undefined });
    // An error from `view` is only reported. If it kept the actor from starting, no handler could repair the state.
    startIfWanted(actor.instance)?.showState(INIT);
  }

  /**
   * If the actor's view has been resumed, publishes before the queued messages run. Any of them may come from a call
   * that the resuming thread made afterwards, and the view must be current when that call resolves (Fresh views).
   */
  receiving(actor: Actor): void {
    const { resumed } = this.#slots, lookout = resumed === 0 ? undefined : this.#loaded.get(actor);
    if (!lookout || lookout.resumed === resumed) return;
    lookout.resumed = resumed;
    const { instance } = actor;
    if (Publisher.of(instance)?.slot.open || !startIfWanted(instance) || lookout.showing) return;
    const handler = { operation: VIEW, mode: "read", run: () => Publisher.of(instance)?.showState(VIEW) } as const;
    lookout.showing = new Turn(internalSender(() => lookout.showing = undefined), 0, handler, [undefined]);
    actor.deliverOwn(lookout.showing, true);
  }

  unloading(actor: Actor): void {
    // If this turn stayed in the mailbox, it would start the actor again.
    this.#loaded.get(actor)?.showing?.cancel(undefined);
    this.#loaded.delete(actor);
    Publisher.of(actor.instance)?.stop();
  }

  /** Needed because `unloading` is not called for an actor whose start fails after its state has loaded. */
  removed(actor: Actor): void {
    this.#loaded.delete(actor);
  }

  /**
   * Serves a RESUME_VIEW message. Nobody has asked to start the actor, so this runs no `init` and writes nothing to the
   * store: an actor that is not live has its stored state published. Resolves with false if the view has no slot.
   * @throws What reading the store, `migrate` or `view` throws.
   */
  async resumeView(key: string): Promise<boolean> {
    const table = this.#table, { spec, services } = table, { address, store } = spec, actor = table.actors.get(key);
    if (actor) this.receiving(actor);
    const slot = slotOf(table, key);
    if (!slot) return false;
    // A stopping actor does not publish, and its last commit may still be pending.
    await actor?.instance.persistence?.drain();
    if (!store || !spec.view || slot.hasValue) return true;
    const storage = await makeFrom(store), label = actorLabel(address, key);
    const stored = await storage.open(address.name, key, label, services.owner, spec.signature);
    try {
      if (!stored) return true;
      const failure = `Cannot load ${label} from ${storage.label}`;
      const state = await decodeAndMigrate(spec, stored.version, () => storage.decode(stored.bytes), failure);
      // Whatever the actor has published meanwhile is at least as new.
      if (!slot.hasValue) copyInto(slot, spec.view(state), table, key)();
      return true;
    } finally {
      storage.close(false);
    }
  }
}

/** An Instance or an ActorTable. */
type Home = Pick<ActorTable, "spec" | "services">;

/** The actor's slot, if a thread is opening its view or still has it open. */
function slotOf({ spec, services }: Home, key: string): ViewSlot | undefined {
  return viewsIn(services.heap).find(spec.address.name, key);
}

function startIfWanted(instance: Instance): Publisher | undefined {
  const slot = slotOf(instance, instance.key), publisher = slot?.wanted ? new Publisher(instance, slot) : undefined;
  publisher?.start();
  return publisher;
}

/**
 * Copies the value and makes room for it in the slot. Returns the function that publishes it, which never throws.
 * @throws {TypeError | RangeError} If the value cannot be sent, or there is no room for it.
 */
function copyInto(slot: ViewSlot, value: unknown, { spec, services }: Home, key: string): () => void {
  // The view now belongs to the actor that has replaced this one.
  if (services.abandoned) return () => {};
  try {
    const bytes = encode(value, services.extension);
    slot.reserve(bytes.length);
    return () => slot.publish(bytes);
  } catch (error) {
    throw explained(error, `Cannot publish the view of ${actorLabel(spec.address, key)}`, "it");
  }
}
