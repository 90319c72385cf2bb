// What actors need from the thread that they run on.
import type { SharedHeap } from "../memory/shared_heap.ts";
import type { Extension } from "../values/extension.ts";
import type { Address } from "./address.ts";
import type { KeyPage } from "./storage.ts";

/** The scheduler's only access to its thread, the clock and the codec. */
export interface HostServices {
  /** Identifies the owner of these actors to a store. See `Storage.open`. */
  readonly owner: string;
  /** The memory that the actors' threads share, and this thread's id. */
  readonly heap: SharedHeap;
  readonly thread: number;
  /** Whether `thread` has died. This becomes true before any of its actors restarts. */
  hasCrashed(thread: number): boolean;
  /** For deadlock detection: a number greater than any that a thread has had before. */
  stamp(): number;
  readonly own: OwnCalls;
  /** The codec extension that lets copied values contain refs. */
  readonly extension: Extension;
  /** Set once a shutdown has begun, after which no timer starts. */
  closing: boolean;
  /** Set when a shutdown has discarded these actors while handlers still run. Their changes must not be published. */
  readonly abandoned: boolean;
  /** Arranges for the definition to get a RESUME message after any crash or change of owner, until a shutdown. */
  keepResuming(address: Address): void;
  /** Whether a long run of turns should yield to the event loop, and continue through `later`. */
  overdue(): boolean;
  later(work: () => void): void;
  /** Whether messages have been sent here that are not delivered yet. */
  hasUnread(): boolean;
  /**
   * Copies the state, and returns a function that rebuilds it from the copy.
   * @throws {TypeError | RangeError} If it cannot be copied.
   */
  checkpoint(state: unknown, address: Address, key: string): () => unknown;
  /** Passes to `onError` a failure that no caller will get. */
  report(error: unknown, address: Address, key: string, operation: number): void;
}

/** The calls that the library makes for itself, which no handler waits for. */
export interface OwnCalls {
  /** The process does not wait for a `background` call before it exits. */
  call(address: Address, key: string, operation: number, args: unknown[], background?: boolean): Promise<unknown>;
  liveKeys(query: KeyQuery): Promise<KeyPage>;
}

/** A query for a family's live members, on all threads. `after` is the previous page's `next`. */
export interface KeyQuery {
  readonly name: string;
  readonly prefix: string;
  readonly after: string | undefined;
}

/** Where an actor shows what it is doing, for `inspect`. */
export interface Status {
  /** Shows or hides the actor. It starts hidden, and is listed from `init` until it has stopped or failed to start. */
  list(listed: boolean): void;
  /** `running` is the number of the running operation, or -1 for none. */
  update(running: number, queued: number, parked: number): void;
  countHandled(): void;
}
