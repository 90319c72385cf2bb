// The promise of a call made inside a handler. Only a call that the handler waits for can be part of a deadlock, and
// `await` shows itself by calling `then`, as long as the promise is not a plain one.
import { currentTurn } from "../actor/context.ts";
import type { Turn } from "../actor/turn.ts";
import type { Call } from "../caller/call.ts";
import { CallWait } from "../caller/waits.ts";

type Executor<T> = ConstructorParameters<typeof Promise<T>>[0];
type Reaction<A, R> = ((value: A) => R | PromiseLike<R>) | null | undefined;

/** A promise that notices who waits for it. One that is dropped, or only given a `catch`, is not waited for. */
export class Awaited<T> extends Promise<T> {
  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  readonly #call: Call;
  readonly #maker: Turn;

  /** `maker` counts as the waiter where the runtime has lost track of that. */
  constructor(executor: Executor<T>, call: Call, maker: Turn) {
    super(executor);
    this.#call = call;
    this.#maker = maker;
  }

  /** As `promise.then(change)`, which is not taken for waiting. */
  static map<T, R>(promise: Promise<T>, change: (value: T) => R): Promise<R> {
    const changed = Promise.prototype.then.call(promise, change) as Promise<R>;
    return #call in promise ? promise.#derive(changed) : changed;
  }

  /** As `promise.then`, which is not taken for waiting. Nor is a wait for what this returns. */
  static observe<T, R>(promise: Promise<T>, onValue: (value: T) => R, onError: (error: unknown) => R): Promise<R> {
    return Promise.prototype.then.call(promise, onValue, onError) as Promise<R>;
  }

  override then<A = T, B = never>(onValue?: Reaction<T, A>, onError?: Reaction<unknown, B>): Promise<A | B> {
    const next = super.then(onValue, onError);
    if (typeof onValue !== "function") return this.#derive(next);
    const turn = currentTurn() ?? this.#maker, call = this.#call;
    if (!call.settled && turn.phase !== "done") (call.waits ??= []).push(new CallWait(turn, call));
    return next;
  }

  override finally(onEnd?: (() => void) | null): Promise<T> {
    return this.#derive(super.then().finally(onEnd));
  }

  #derive<R>(next: Promise<R>): Promise<R> {
    return new Awaited<R>((resolve, reject) => void next.then(resolve, reject), this.#call, this.#maker);
  }
}
