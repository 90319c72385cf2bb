// The public types of the main entry point.
// deno-lint-ignore-file no-explicit-any
import type { shape } from "./shape.ts";

/** What `actor` and `actorFamily` need to know about an actor. */
export interface Definition<S, On, Reads, V> {
  /** The actor's identity: unique in the process, shown in errors, and the key to its state in a store. */
  name: string;
  /** Makes the first state. Runs once, on the actor's thread. `key` is the member's key, or "" for a single actor. */
  init: (key: string) => S | Promise<S>;
  /** The handlers that may change the state. Each holds the actor until it ends, however much it awaits. */
  on: On & Handlers<Self<S>>;
  /** The handlers that only read the state. Several may run together, but never alongside an `on` handler. */
  reads?: Reads & Handlers<Reader<S>>;
  /** Picks the part of the state that `view()` shows. */
  view?: (state: S) => V;
  /** Closes whatever the state has open. Runs on `stop`, `shutdown` and `idleTimeout`. */
  dispose?: (state: S) => unknown;
  /** Whether a throw undoes the handler's changes, at the cost of copying the state in each turn. */
  rollback?: boolean;
  /** "own" puts the actor, or each member, on a thread that it shares with no other. The default is "shared". */
  thread?: "shared" | "own";
  /** How many messages may wait for the actor before more are refused. The default is 1,000,000. */
  mailboxLimit?: number;
  /** Milliseconds without a message after which the actor is unloaded. By default it stays. */
  idleTimeout?: number;
  /** Where the state is kept so that it survives a restart, such as `sqliteStore("app.db")`. */
  store?: Store;
  /** The version of the stored state's shape. The default is 1. */
  version?: number;
  /** Converts state that was stored under a lower `version` to the current shape. */
  migrate?: (stored: unknown, fromVersion: number) => NoInfer<S>;
  /** Handlers that run at times computed from the state. With a store, they survive restarts. */
  timers?: Record<string, Timer<NoInfer<S>>>;
  /** Sends the actor's calls to a cluster, such as `restate({ url })`, and not to a thread of this process. */
  engine?: Engine | undefined;
}

/** One of a definition's `timers`. */
export interface Timer<S> {
  /** When `run` is due: a Date, milliseconds since 1970, or null or undefined for never. Called after each change. */
  at: (state: S) => number | Date | null | undefined;
  /** An ordinary turn, which must move or clear the time that `at` gives, or erase the actor. */
  run: (self: Self<S>) => unknown;
}

/** The first parameter of an `on` handler. */
export interface Self<S> {
  /**
   * The actor's state, to change or replace.
   * @throws {ActorError} If the handler has ended, or is waiting in `until` or `outside`.
   */
  state: S;
  /** The member's key, or "" for a single actor. */
  readonly key: string;
  /** Aborted when the caller gives up: by its timeout, by its signal, or because its thread has ended. */
  readonly signal: AbortSignal;
  /**
   * Lets other messages run until `condition` is true of the state. It is still true when the handler goes on.
   * @throws {CallTimeoutError} After `options.timeout` milliseconds.
   * @throws {ActorStoppedError} If the actor is stopped first.
   * @throws The reason of `signal`, or whatever `condition` throws. In every case the actor is held again.
   */
  until(condition: (state: S) => boolean, options?: { timeout?: number }): Promise<void>;
  /**
   * Lets other messages run while `work` does, then waits in the mailbox for the actor. `work` cannot use `state`.
   * @throws The reason of `signal`, or whatever `work` throws. In every case the actor is held again.
   */
  outside<T>(work: () => T | Promise<T>): Promise<T>;
  /**
   * If this turn succeeds, stops the actor and deletes its stored state. Its next message runs `init`.
   * @throws {ActorError} If the handler has ended, or is waiting in `until` or `outside`.
   */
  erase(): void;
}

/** The first parameter of a `reads` handler. */
export interface Reader<S> {
  /**
   * The actor's state, which must not be changed.
   * @throws {ActorError} If the handler has ended.
   */
  readonly state: DeepReadonly<S>;
  /** The member's key, or "" for a single actor. */
  readonly key: string;
  /** Aborted when the caller gives up. */
  readonly signal: AbortSignal;
}

/**
 * A handle on an actor, usable from any thread: an async method for each handler, and no other member.
 *
 * A call rejects with what its handler or `init` throws; with `TypeError` or `RangeError` for a value that cannot be
 * sent or is too large; with the reason of its signal; or with an {@linkcode ActorError} of some kind.
 */
export type Ref<H, V = never> =
  & { readonly [K in keyof H]: (...args: Args<H[K]>) => Promise<Result<H[K]>> }
  & { readonly [shape]: { handlers: H; view: V } };

/** When to give up on a call. */
export interface CallOptions {
  /** Milliseconds from the call, after which it rejects with {@linkcode CallTimeoutError}. */
  timeout?: number;
  /** When it aborts, the call rejects with its reason. */
  signal?: AbortSignal;
}

/** What an actor publishes, readable at once from shared memory. */
export interface View<V> {
  /** The newest value, frozen. It stays the same object for as long as the value does not change. */
  readonly current: DeepReadonly<V>;
  /**
   * Yields `current` now and after every change, leaving out values that were replaced before they were asked for.
   * @throws The reason of `options.signal`, from `next`, once it aborts.
   */
  changes(options?: { signal?: AbortSignal }): AsyncIterableIterator<DeepReadonly<V>>;
}

/**
 * A safe integer in shared memory. Every operation is atomic, and throws `TypeError` or `RangeError`, changing
 * nothing, when an operand or the result is not a safe integer.
 */
export interface Counter {
  /** The value now. */
  readonly value: number;
  /** Adds `amount`, 1 unless given, and returns the sum. */
  add(amount?: number): number;
  /** Stores `next` and returns what it replaced. */
  exchange(next: number): number;
  /** Stores `next` if the value is `expected`. Returns the value that it found. */
  compareExchange(expected: number, next: number): number;
  /** Stores and returns `change(value)`. `change` is retried if another thread changed the value meanwhile. */
  update(change: (value: number) => number): number;
}

/** What `inspect` tells about one actor. */
export interface ActorInfo {
  /** The definition's name. */
  name: string;
  /** The member's key, or "" for a single actor. */
  key: string;
  /** The `threadId` of the actor's thread. */
  thread: number;
  /** The handler that holds the actor at this moment, if any. */
  running: string | undefined;
  /** Messages that have not started. */
  queued: number;
  /** Handlers that wait in `until` or `outside`. */
  parked: number;
  /** Messages finished since the actor started. */
  handled: number;
}

/** A place to keep state. What it holds is not public. */
export interface Store {
  /** Exists only as a type. */
  readonly [shape]: "store";
}

/** A place to run actors. What it holds is not public. */
export interface Engine {
  /** Exists only as a type. */
  readonly [shape]: "engine";
}

/** Any ref with handlers `H` and view `V`. */
export type AnyRef<H = unknown, V = unknown> = { readonly [shape]: { handlers: H; view: V } };
/** No handlers. */
export type None = Record<never, never>;
/** Handlers whose first parameter is `Context`. */
export type Handlers<Context> = Record<string, (self: Context, ...args: any[]) => unknown>;
/** The arguments that a caller gives to handler `F`. */
export type Args<F> = F extends (self: never, ...args: infer A) => unknown ? A : never;
/** What a call to handler `F` resolves with. */
export type Result<F> = F extends (...args: never[]) => infer R ? Awaited<R> : never;
/** The steps of a chain so far, the last of which gives `T`. Each method adds a step. */
export type Chain<H, T> =
  & { readonly [K in keyof H]: (...args: Args<H[K]>) => Chain<H, Result<H[K]>> }
  & { readonly [shape]: T };
/** `T` with nothing writable at any depth. */
export type DeepReadonly<T> = T extends Date | RegExp | ArrayBufferView | ((...args: never[]) => unknown) ? T
  : T extends ReadonlyMap<infer K, infer V> ? ReadonlyMap<K, DeepReadonly<V>>
  : T extends ReadonlySet<infer V> ? ReadonlySet<DeepReadonly<V>>
  : T extends object ? { readonly [K in keyof T]: DeepReadonly<T[K]> }
  : T;
