// One actor's state, and what happens to it between turns: it is copied for rollback, stored, and shown to the features
// that follow it.
import { isThenable } from "../base/compare.ts";
import { ActorStoppedError, type Failure } from "../base/errors.ts";
import { actorLabel } from "./address.ts";
import { endTurn, type Erasure, type TurnChanges } from "./end_turn.ts";
import type { HostServices } from "./host_services.ts";
import type { CommitWaiter, Persistence } from "./persistence.ts";
import type { Spec } from "./spec.ts";
import { StatePersistence } from "./state_persistence.ts";
import type { Change, Contents, Due } from "./storage.ts";

/** All that is needed to keep a turn's state. Once `Instance.prepare` has returned it, no later step can fail. */
export interface Prepared {
  /** Whether the actor is to be erased. */
  readonly erase: boolean;
  /** The first failure of a follower. Without `rollback` the state is kept all the same, but it is not erased. */
  failure: Failure | undefined;
  /** The due time to store for the actor's timers. */
  due: Due | undefined;
  /** The copy of the state for its store, if it is stored as one value. */
  contents: Contents | undefined;
  /** Rebuilds the state from a copy, for an actor that has `rollback` and no store. */
  copy: (() => unknown) | undefined;
  /** The followers' callbacks, which run only if the state is kept. */
  readonly effects: (() => void)[];
}

/** A feature's observer of each change to one actor's state. Views and timers are followers. */
export interface Follower {
  /**
   * Computes what the feature derives from the state, and adds that to `prepared`. It must not throw or change anything
   * else, as the state may yet be undone. An effect that others can see should wait in `Instance.afterCommit`.
   */
  prepare(state: unknown, prepared: Prepared): void;
  /** The actor has gone back to an earlier state. */
  restored?(state: unknown): void;
}

/** What an instance tells its actor. */
export interface InstanceEvents {
  /** The first state has been loaded. */
  loaded(): void;
  /** A commit has failed, so the changes in it are lost. */
  stateLost(failure: Failure): void;
  /** No commit is pending, and `dispose` is about to run. */
  unloading(): void;
}

const NO_FOLLOWERS: readonly Follower[] = [];

/** An actor's state, from `init` to `dispose`. The object is reused if queued messages restart the actor. */
export class Instance implements TurnChanges<Prepared> {
  state: unknown = undefined;
  /** Present while the actor is live and has a store. */
  persistence: Persistence | undefined = undefined;
  /** Copied on write, so that a follower can be removed while the list is being iterated. */
  followers: readonly Follower[] = NO_FOLLOWERS;
  erasure: Erasure = undefined;
  readonly spec: Spec;
  readonly key: string;
  readonly services: HostServices;
  /** Rebuilds the state that was last kept, for an actor that has `rollback` and no store. */
  #copy: (() => unknown) | undefined = undefined;

  constructor(spec: Spec, key: string, services: HostServices) {
    this.spec = spec;
    this.key = key;
    this.services = services;
  }

  /** The persistence, if the state is stored as one value. A stored map or queue has another kind. */
  get statePersistence(): StatePersistence | undefined {
    return this.persistence instanceof StatePersistence ? this.persistence : undefined;
  }

  addFollower(follower: Follower): void {
    if (!this.followers.includes(follower)) this.followers = this.followers.concat(follower);
  }

  removeFollower(follower: Follower): void {
    this.followers = this.followers.filter((other) => other !== follower);
  }

  /** Gets the first state, from the store or from `init`. */
  load(events: InstanceEvents): void | Promise<void> {
    if (this.spec.store) {
      const open = this.spec.openPersistence ?? StatePersistence.open;
      return open(this.spec, this.key, this.services.owner, (failure) => events.stateLost(failure)).then(
        ({ persistence, state }) => {
          this.persistence = persistence;
          this.#adopt(state, events);
        },
      );
    }
    const state = this.spec.init(this.key);
    if (!isThenable(state)) return this.#adopt(state, events);
    return Promise.resolve(state).then((state) => this.#adopt(state, events));
  }

  async unload(events: InstanceEvents): Promise<void> {
    try {
      await this.persistence?.drain();
      events.unloading();
      await this.spec.dispose?.(this.state);
    } finally {
      this.persistence?.close();
      this.state =
        this.persistence =
        this.erasure =
        this.#copy =
          undefined;
    }
  }

  /** Runs `work` once the store has the state as it was last kept, or at once if there is no store. */
  afterCommit(work: CommitWaiter): void {
    if (this.persistence) this.persistence.afterCommit(work);
    else work(undefined);
  }

  /** Keeps or undoes the changes of a write turn that is ending or parking. Returns what `endTurn` does. */
  end(failed: boolean): Failure | undefined {
    const { rollback } = this.spec;
    if (!rollback && !this.persistence && this.followers.length === 0 && !this.erasure) return undefined;
    if (this.erasure === "done") return failed ? undefined : { error: this.erasedError() };
    return endTurn(this, failed, rollback);
  }

  /**
   * The state is copied at the end of a turn and not at its start, so that the turn that makes the state impossible to
   * copy is the one that fails.
   * @throws {TypeError | RangeError} If the state cannot be copied or stored.
   */
  prepare(): Prepared {
    const { state, spec } = this;
    let prepared = this.#askFollowers(this.erasure === "asked", undefined);
    // A turn that fails erases nothing, so the followers must prepare for the state to be kept after all.
    if (prepared.erase && prepared.failure) prepared = this.#askFollowers(false, prepared.failure);
    prepared.contents = this.statePersistence?.contentsFor(state, prepared.due);
    if (spec.rollback && !this.persistence) prepared.copy = this.services.checkpoint(state, spec.address, this.key);
    return prepared;
  }

  /** Pass `committed`, from `StatePersistence.changeTo`, if some thread has already committed the change. */
  keep(prepared: Prepared, committed?: Change): void {
    this.erasure = prepared.erase ? "done" : undefined;
    this.#copy = prepared.copy;
    if (committed) this.statePersistence!.adopt(committed);
    else this.persistence?.stage(prepared);
    for (const effect of prepared.effects) effect();
  }

  undo(): void {
    // The actor is stopping. If its commit has failed, the next start loads whatever is still in the store.
    if (this.erasure === "done") return;
    this.erasure = undefined;
    if (this.persistence) this.state = this.persistence.restore();
    else if (this.#copy) this.state = this.#copy();
    for (const follower of this.followers) follower.restored?.(this.state);
  }

  cancelErase(): void {
    this.erasure = undefined;
  }

  /**
   * As `undo`, but only for the followers, for when a commit fails while a handler is still using the state. Without
   * this, the timers would store due times that they had computed from the lost state.
   */
  undoFollowers(): void {
    const { statePersistence } = this;
    if (!statePersistence || this.erasure === "done") return;
    for (const follower of this.followers) follower.restored?.(statePersistence.restore());
  }

  /** The error for a handler that was parked when another turn erased the actor. */
  erasedError(): Error {
    const label = actorLabel(this.spec.address, this.key);
    return new ActorStoppedError(`${label} was erased while this handler waited. Call again to start it afresh`);
  }

  #askFollowers(erase: boolean, failure: Failure | undefined): Prepared {
    const prepared: Prepared = { erase, failure, due: undefined, contents: undefined, copy: undefined, effects: [] };
    for (const follower of this.followers) follower.prepare(this.state, prepared);
    return prepared;
  }

  #adopt(state: unknown, events: InstanceEvents): void {
    const { address, rollback } = this.spec;
    this.state = state;
    if (rollback && !this.persistence) this.#copy = this.services.checkpoint(state, address, this.key);
    events.loaded();
  }
}
