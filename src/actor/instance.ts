import { INIT } from "./operations.ts";
import { Persistence } from "./persistence.ts";
import type { Publisher, Site } from "./site.ts";
import type { Spec } from "./spec.ts";
import type { Failure } from "./turn.ts";

/** One actor's state, and what happens to it between turns: rollback, the store and the view. */
export class Instance {
  state: unknown = undefined;
  /** Present while the actor is live and has a store. */
  persistence: Persistence | undefined = undefined;
  readonly spec: Spec;
  readonly key: string;
  readonly site: Site;
  #publisher: Publisher | undefined = undefined;
  #undo: (() => unknown) | undefined = undefined;

  constructor(spec: Spec, key: string, site: Site) {
    this.spec = spec;
    this.key = key;
    this.site = site;
  }

  /** Gets the first state. `onLoss` hears of each failed commit. */
  load(onLoss: (failure: Failure) => void): void | Promise<void> {
    if (this.spec.store) {
      return Persistence.open(this.spec, this.key, this.site.owner, onLoss).then(({ persistence, state }) => {
        this.persistence = persistence;
        this.#adopt(state);
      });
    }
    const state = this.spec.init(this.key);
    return isThenable(state) ? Promise.resolve(state).then((state) => this.#adopt(state)) : this.#adopt(state);
  }

  async unload(): Promise<void> {
    try {
      await this.persistence?.drain();
      await this.spec.dispose?.(this.state);
    } finally {
      this.persistence?.close();
      this.state =
        this.persistence =
        this.#publisher =
        this.#undo =
          undefined;
    }
  }

  /** Starts publishing, and returns what a viewer needs to find the view. */
  openView(): number {
    const value = this.spec.view!(this.state);
    const publisher = this.#publisher ?? this.site.publisher(this.spec.address, this.key, true)!;
    this.#show(publisher.prepare(value));
    this.#publisher = publisher;
    return publisher.id;
  }

  /**
   * A writer lets go, having `failed` or not. Returns what kept its changes from being kept or published. The caller
   * gets that, because a call that resolves promises both (Fresh views).
   */
  end(failed: boolean): Failure | undefined {
    const { rollback, view } = this.spec;
    if (failed && rollback) return this.#revert(undefined);
    let show: (() => void) | undefined;
    let failure: Failure | undefined;
    try {
      show = this.#publisher?.prepare(view!(this.state));
    } catch (error) {
      failure = { error };
      if (rollback) return this.#revert(failure);
    }
    try {
      this.#keep();
    } catch (error) {
      return this.#revert({ error });
    }
    if (show) this.#show(show);
    return failure;
  }

  /** Goes back to the state that was last kept. */
  restore(): void {
    if (this.persistence) this.state = this.persistence.restore();
    else if (this.#undo) this.state = this.#undo();
  }

  #revert(failure: Failure | undefined): Failure | undefined {
    this.restore();
    return failure;
  }

  /** Copies at the end of a turn, not the start, so that the turn that makes the state uncopyable is the one to fail. */
  #keep(): void {
    if (this.persistence) this.persistence.stage(this.state);
    else if (this.spec.rollback) this.#undo = this.site.checkpoint(this.state, this.spec.address, this.key);
  }

  #adopt(state: unknown): void {
    this.state = state;
    if (!this.persistence) this.#keep();
    const { address, view } = this.spec;
    this.#publisher = view && this.site.publisher(address, this.key, false);
    try {
      if (this.#publisher) this.#show(this.#publisher.prepare(view!(state)));
    } catch (error) {
      // Failing to start over this would leave no way to mend the state.
      this.site.report(error, address, this.key, INIT);
    }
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
