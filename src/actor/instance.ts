import { INIT } from "./address.ts";
import type { Blueprint } from "./spec.ts";
import { Ledger } from "./persistence.ts";
import type { Site, Window } from "./site.ts";
import type { Failure } from "./turn.ts";

/** One actor's state, and what happens to it between turns: rollback, the store and the view. */
export class Keeper {
  state: unknown = undefined;
  /** Present while the actor is live and has a store. */
  ledger: Ledger | undefined = undefined;
  readonly blueprint: Blueprint;
  readonly key: string;
  readonly site: Site;
  #window: Window | undefined = undefined;
  #undo: (() => unknown) | undefined = undefined;

  constructor(blueprint: Blueprint, key: string, site: Site) {
    this.blueprint = blueprint;
    this.key = key;
    this.site = site;
  }

  /** Gets the first state. `onLoss` hears of each failed commit. */
  load(onLoss: (failure: Failure) => void): void | Promise<void> {
    if (this.blueprint.store) {
      return Ledger.open(this.blueprint, this.key, this.site.owner, onLoss).then(({ ledger, state }) => {
        this.ledger = ledger;
        this.#adopt(state);
      });
    }
    const state = this.blueprint.init(this.key);
    return isThenable(state) ? Promise.resolve(state).then((state) => this.#adopt(state)) : this.#adopt(state);
  }

  async unload(): Promise<void> {
    try {
      await this.ledger?.drain();
      await this.blueprint.dispose?.(this.state);
    } finally {
      this.ledger?.close();
      this.state =
        this.ledger =
        this.#window =
        this.#undo =
          undefined;
    }
  }

  /** Starts publishing, and returns what a viewer needs to find the view. */
  openView(): number {
    const value = this.blueprint.view!(this.state);
    const window = this.#window ?? this.site.window(this.blueprint.address, this.key, true)!;
    this.#show(window.prepare(value));
    this.#window = window;
    return window.id;
  }

  /**
   * A writer lets go, having `failed` or not. Returns what kept its changes from being kept or published. The caller
   * gets that, because a call that resolves promises both (Fresh views).
   */
  end(failed: boolean): Failure | undefined {
    const { rollback, view } = this.blueprint;
    if (failed && rollback) return this.#revert(undefined);
    let show: (() => void) | undefined;
    let failure: Failure | undefined;
    try {
      show = this.#window?.prepare(view!(this.state));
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
    if (this.ledger) this.state = this.ledger.restore();
    else if (this.#undo) this.state = this.#undo();
  }

  #revert(failure: Failure | undefined): Failure | undefined {
    this.restore();
    return failure;
  }

  /** Copies at the end of a turn, not the start, so that the turn that makes the state uncopyable is the one to fail. */
  #keep(): void {
    if (this.ledger) this.ledger.stage(this.state);
    else if (this.blueprint.rollback) this.#undo = this.site.checkpoint(this.state, this.blueprint.address, this.key);
  }

  #adopt(state: unknown): void {
    this.state = state;
    if (!this.ledger) this.#keep();
    const { address, view } = this.blueprint;
    this.#window = view && this.site.window(address, this.key, false);
    try {
      if (this.#window) this.#show(this.#window.prepare(view!(state)));
    } catch (error) {
      // Failing to start over this would leave no way to mend the state.
      this.site.report(error, address, this.key, INIT);
    }
  }

  #show(show: () => void): void {
    if (this.ledger) this.ledger.afterCommit((failure) => failure || show());
    else show();
  }
}

/** Whether `await` would wait for `value`. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" && typeof (value as PromiseLike<unknown> | null)?.then === "function";
}
