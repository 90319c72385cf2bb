// One actor's state, and what happens to it between turns: rollback, the store, the view and the timers.
import { ActorStoppedError } from "../base/errors.ts";
import { actorLabel } from "./address.ts";
import { INIT } from "./operations.ts";
import { type Persistence, StatePersistence } from "./persistence.ts";
import type { HostServices, Publisher } from "./host_services.ts";
import type { Spec } from "./spec.ts";
import type { Change, Contents, Due } from "./storage.ts";
import type { Failure, Turn } from "./turn.ts";

/** What an actor's timers make of one state. */
export interface Plan {
  readonly due: Due | undefined;
  /** What an `at` threw. That timer has no time in this plan. */
  readonly failure: Failure | undefined;
}

/** One actor's timers. */
export interface Schedule {
  /** Asks each `at`. It changes nothing, and never throws. */
  plan(state: unknown): Plan;
  /** Has the timers run as planned, or with undefined not at all. */
  follow(plan: Plan | undefined): void;
  /** The actor has its first state. */
  begin(): void;
  /** The actor is being unloaded, and has no commit pending. */
  end(): void;
}

/** A state that is ready to be kept, with all that could fail already done. */
export interface Prepared {
  readonly erase: boolean;
  readonly show: (() => void) | undefined;
  readonly plan: Plan | undefined;
  /** The copy, in the one form that the actor needs, if any. */
  readonly contents: Contents | undefined;
  readonly undo: (() => unknown) | undefined;
  /** What `view` or `at` threw. Without `rollback` the state is kept all the same. */
  readonly failure: Failure | undefined;
}

/** An actor's state, from `init` to `dispose`, and again for each restart that finds messages waiting. */
export class Instance {
  state: unknown = undefined;
  /** Present while the actor is live and has a store. */
  persistence: Persistence | undefined = undefined;
  /** Present if the definition has timers. */
  schedule: Schedule | undefined = undefined;
  /** "asked" by the writer that holds the actor, and "done" from that writer's end until the actor has stopped. */
  erasure: "asked" | "done" | undefined = undefined;
  /** The turn that waits to publish for a view that has been resumed. See resumed_view.ts. */
  showing: Turn | undefined = undefined;
  readonly spec: Spec;
  readonly key: string;
  readonly services: HostServices;
  #publisher: Publisher | undefined = undefined;
  /** `HostServices.resumedViews` when the actor last looked for its view. Undefined unless it has a state and is not stopping. */
  #resumedViews: number | undefined = undefined;
  #undo: (() => unknown) | undefined = undefined;

  constructor(spec: Spec, key: string, services: HostServices) {
    this.spec = spec;
    this.key = key;
    this.services = services;
  }

  /** The persistence, unless the actor has none or has brought its own. */
  get statePersistence(): StatePersistence | undefined {
    return this.persistence instanceof StatePersistence ? this.persistence : undefined;
  }

  /** Gets the first state. `onLoss` hears of each failed commit. */
  load(onLoss: (failure: Failure) => void): void | Promise<void> {
    if (this.spec.store) {
      const open = this.spec.openPersistence ?? StatePersistence.open;
      return open(this.spec, this.key, this.services.owner, onLoss).then(({ persistence, state }) => {
        this.persistence = persistence;
        this.#adopt(state);
      });
    }
    const state = this.spec.init(this.key);
    return isThenable(state) ? Promise.resolve(state).then((state) => this.#adopt(state)) : this.#adopt(state);
  }

  async unload(): Promise<void> {
    this.#resumedViews = undefined;
    // Left in the mailbox, it would start the actor again.
    this.showing?.cancel(undefined);
    try {
      await this.persistence?.drain();
      this.schedule?.end();
      await this.spec.dispose?.(this.state);
    } finally {
      this.persistence?.close();
      this.state =
        this.persistence =
        this.erasure =
        this.#publisher =
        this.#undo =
          undefined;
    }
  }

  /** Starts publishing, unless the view has no slot because its reader has gone or the heap is full. */
  openView(): void {
    const value = this.spec.view!(this.state);
    const publisher = this.services.publisher(this.spec.address, this.key);
    if (!publisher) return;
    this.#show(publisher.prepare(value));
    publisher.slot.want();
    this.#publisher = publisher;
  }

  /** Whether the actor has just found that its view is wanted again. Its writers publish from now on. */
  findResumedView(): boolean {
    if (this.#resumedViews === undefined || this.#resumedViews === this.services.resumedViews) return false;
    const before = this.#publisher;
    this.#findView();
    return this.#publisher !== undefined && this.#publisher !== before;
  }

  /** Publishes the state, where no caller could be told of a failure. */
  showState(operation: number): void {
    const { address, view } = this.spec;
    try {
      if (this.#publisher) this.#show(this.#publisher.prepare(view!(this.state)));
    } catch (error) {
      this.services.report(error, address, this.key, operation);
    }
  }

  /**
   * A writer lets go, having `failed` or not. Returns what kept its changes from being kept or published. The caller
   * gets that, because a call that resolves promises both (Fresh views).
   */
  end(failed: boolean): Failure | undefined {
    const { rollback } = this.spec;
    if (!rollback && !this.#publisher && !this.persistence && !this.schedule && !this.erasure) return undefined;
    if (this.erasure === "done") return failed ? undefined : { error: this.erasedError() };
    if (failed) this.erasure = undefined;
    if (failed && rollback) return this.#revert(undefined);
    let prepared: Prepared;
    try {
      prepared = this.prepare();
      if (prepared.failure && rollback) return this.#revert(prepared.failure);
      if (!prepared.contents) this.persistence?.stage(this.state);
    } catch (error) {
      return this.#revert({ error });
    }
    this.keep(prepared);
    return prepared.failure;
  }

  /**
   * The first half of `end`, which changes nothing. The copy is made at the end of a turn, not the start, so that the
   * turn that makes the state uncopyable is the one to fail.
   *
   * @throws {TypeError | RangeError} If the state cannot be copied or stored.
   */
  prepare(): Prepared {
    const { state, spec, statePersistence } = this;
    let show: (() => void) | undefined, failure: Failure | undefined;
    if (this.#publisher?.slot.open === false) this.#publisher = undefined;
    try {
      show = this.#publisher?.prepare(spec.view?.(state));
    } catch (error) {
      failure = { error };
    }
    // A turn that fails erases nothing.
    const erase = this.erasure === "asked" && !failure;
    const plan = erase ? undefined : this.schedule?.plan(state);
    const contents = statePersistence?.contentsFor(state, plan?.due);
    const undo = spec.rollback && !this.persistence
      ? this.services.checkpoint(state, spec.address, this.key)
      : undefined;
    return { erase, show, plan, contents, undo, failure: failure ?? plan?.failure };
  }

  /** For a stored actor that is settled: the change that `keep` would commit, unless the store has that already. */
  changeFor(prepared: Prepared): Change | undefined {
    return this.statePersistence!.changeTo(this.#toStore(prepared));
  }

  /** The second half of `end`, which cannot fail. `committed` is from `changeFor`, if some thread has committed that. */
  keep(prepared: Prepared, committed?: Change): void {
    this.erasure = prepared.erase ? "done" : undefined;
    this.#undo = prepared.undo;
    if (committed) this.statePersistence!.adopt(committed);
    else if (prepared.contents) this.statePersistence!.stageContents(this.#toStore(prepared));
    if (prepared.show) this.#show(prepared.show);
    this.schedule?.follow(prepared.plan);
  }

  /** Goes back to the moment of a `prepare`, for an actor that has a store or `rollback`. */
  rewind({ erase, contents, undo }: Prepared): void {
    this.state = contents ? this.statePersistence!.storage.decode(contents.bytes!) : undo!();
    this.erasure = erase ? "asked" : undefined;
  }

  /** Goes back to the state that was last kept. */
  restore(): void {
    // It is stopping, and loads again whatever a failed commit has left in the store.
    if (this.erasure === "done") return;
    this.erasure = undefined;
    if (this.persistence) this.state = this.persistence.restore();
    else if (this.#undo) this.state = this.#undo();
    this.schedule?.follow(this.schedule.plan(this.state));
  }

  /** As `restore`, but only for the timers, while a writer has the state. Their lost times must not be stored. */
  restorePlan(): void {
    const { schedule, statePersistence } = this;
    if (schedule && statePersistence && this.erasure !== "done") {
      schedule.follow(schedule.plan(statePersistence.restore()));
    }
  }

  /** What a handler gets that was parked when another erased the actor. */
  erasedError(): Error {
    const label = actorLabel(this.spec.address, this.key);
    return new ActorStoppedError(`${label} was erased while this handler waited. Call again to start it afresh`);
  }

  #toStore({ erase, contents }: Prepared): Contents {
    return erase ? this.statePersistence!.nothing : contents!;
  }

  #revert(failure: Failure | undefined): Failure | undefined {
    this.restore();
    return failure;
  }

  #adopt(state: unknown): void {
    this.state = state;
    const { address, view, rollback } = this.spec;
    if (rollback && !this.persistence) this.#undo = this.services.checkpoint(state, address, this.key);
    if (view) this.#findView();
    this.schedule?.begin();
    // Failing to start over a view that throws would leave no way to mend the state.
    this.showState(INIT);
  }

  #findView(): void {
    // Read first, so that a view that is resumed during the search is looked for again.
    this.#resumedViews = this.services.resumedViews;
    if (this.#publisher?.slot.open) return;
    const publisher = this.services.publisher(this.spec.address, this.key);
    this.#publisher = publisher?.slot.wanted ? publisher : undefined;
  }

  #show(show: () => void): void {
    if (this.persistence) this.persistence.afterCommit((failure) => failure || show());
    else show();
  }
}

/** Whether `await` would wait for `value`. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" && typeof (value as PromiseLike<unknown> | null)?.then === "function";
}
