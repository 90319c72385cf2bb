// The promise of a call made inside a handler. Only a call that the handler waits for can be part of a deadlock.
// `await` reads a promise's `constructor`, so a getter there detects the wait.
import { currentTurn } from "../actor/context.ts";
import type { Turn } from "../actor/turn.ts";
import type { Call } from "../caller/call.ts";

type Executor<T> = ConstructorParameters<typeof Promise<T>>[0];
type Reaction<A, R> = ((value: A) => R | PromiseLike<R>) | null | undefined;

/** Set while `then` reads the `constructor`, which is no sign of waiting. */
let inThen = false;

/** A promise that records which turn waits for it. Dropping it, or only adding a `catch`, does not count as waiting. */
export class CallPromise<T> extends Promise<T> {
  static {
    Object.defineProperty(this.prototype, "constructor", {
      get(this: object) {
        if (!inThen && #call in this) this.#noteWait();
        // With any other constructor, `await` would wrap the promise in a second one, which costs as much as the call.
        return Promise;
      },
    });
  }

  readonly #call: Call;
  readonly #maker: Turn;

  /** `maker`, the turn that made the call, counts as the waiter if the runtime has lost the async context. */
  constructor(executor: Executor<T>, call: Call, maker: Turn) {
    super(executor);
    this.#call = call;
    this.#maker = maker;
  }

  /** As `promise.then(change)`, but does not count as waiting for the call. Awaiting the result does. */
  static map<T, R>(promise: Promise<T>, change: (value: T) => R): Promise<R> {
    const changed = CallPromise.observe(promise, change);
    return #call in promise ? promise.#derive(changed) : changed;
  }

  /** As `promise.then`, but neither this nor awaiting the result counts as waiting for the call. */
  static observe<T, R>(promise: Promise<T>, onValue: (value: T) => R, onError?: (error: unknown) => R): Promise<R> {
    return quietThen(promise, onValue, onError);
  }

  override then<A = T, B = never>(onValue?: Reaction<T, A>, onError?: Reaction<unknown, B>): Promise<A | B> {
    const next = quietThen(this, onValue, onError);
    if (typeof onValue !== "function") return this.#derive(next);
    this.#noteWait();
    return next;
  }

  override finally(onEnd?: (() => void) | null): Promise<T> {
    return this.#derive(quietThen<T, T, never>(this).finally(onEnd));
  }

  #noteWait(): void {
    this.#call.awaitedBy(currentTurn() ?? this.#maker);
  }

  #derive<R>(next: Promise<R>): Promise<R> {
    return new CallPromise<R>((resolve, reject) => void next.then(resolve, reject), this.#call, this.#maker);
  }
}

function quietThen<T, A, B>(
  promise: Promise<T>,
  onValue?: Reaction<T, A>,
  onError?: Reaction<unknown, B>,
): Promise<A | B> {
  inThen = true;
  try {
    return Promise.prototype.then.call(promise, onValue, onError) as Promise<A | B>;
  } finally {
    inThen = false;
  }
}
