// The promise of a call made inside a handler. Only a call that the handler waits for can be part of a deadlock, and
// `await` shows itself by reading the promise's `constructor`.
import { currentTurn } from "../actor/context.ts";
import type { Turn } from "../actor/turn.ts";
import type { Call } from "../caller/call.ts";

type Executor<T> = ConstructorParameters<typeof Promise<T>>[0];
type Reaction<A, R> = ((value: A) => R | PromiseLike<R>) | null | undefined;

/** Set while `then` reads the `constructor`, which is no sign of waiting. */
let inThen = false;

/** A promise that notices who waits for it. One that is dropped, or only given a `catch`, is not waited for. */
export class Awaited<T> extends Promise<T> {
  static {
    Object.defineProperty(this.prototype, "constructor", {
      get(this: object) {
        if (!inThen && #call in this) this.#noteWait();
        // For any other answer `await` would wrap the promise in a second one, which costs as much as the call.
        return Promise;
      },
    });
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
    const changed = Awaited.observe(promise, change);
    return #call in promise ? promise.#derive(changed) : changed;
  }

  /** As `promise.then`, which is not taken for waiting. Nor is a wait for what this returns. */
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
    return new Awaited<R>((resolve, reject) => void next.then(resolve, reject), this.#call, this.#maker);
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
