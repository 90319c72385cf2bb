// What actors need from the thread that they run on.
import type { SharedHeap } from "../memory/shared_heap.ts";
import type { Extension } from "../values/extension.ts";
import type { Address } from "./address.ts";
import type { KeyPage } from "./storage.ts";

/** What an actor needs from the place where it runs. The scheduler sees no thread, clock or codec but through this. */
export interface HostServices {
  /** Who owns the actors here, for stores. */
  readonly owner: string;
  /** What the threads of the actors have in common, and which of them this is. */
  readonly heap: SharedHeap;
  readonly thread: number;
  /** Whether that thread has died. It is true before any of its actors restarts. */
  hasCrashed(thread: number): boolean;
  /** For deadlock detection: a number greater than any that a thread has had before. */
  stamp(): number;
  readonly own: OwnCalls;
  /** Lets refs travel in the values that are copied here. */
  readonly extension: Extension;
  /** Set once a shutdown has begun, after which no timer starts. */
  closing: boolean;
  /** Set when the actors here have been replaced while some still run. What those do must then reach nobody. */
  readonly abandoned: boolean;
  /** Has the definition sent a RESUME message after any crash or change of owner, until a shutdown. */
  keepResuming(address: Address): void;
  /** Whether a long run of turns should pause, and go on through `later`. */
  overdue(): boolean;
  later(work: () => void): void;
  /** Whether messages have been sent here that are not delivered yet. */
  hasUnread(): boolean;
  /**
   * Copies the state, and returns the function that makes it again.
   * @throws {TypeError | RangeError} If it cannot be copied.
   */
  checkpoint(state: unknown, address: Address, key: string): () => unknown;
  /** Takes a failure that no caller gets. */
  report(error: unknown, address: Address, key: string, operation: number): void;
}

/** The calls that the library makes for itself, which no handler waits for. */
export interface OwnCalls {
  /** The process does not wait for a `background` call before it exits. */
  call(address: Address, key: string, operation: number, args: unknown[], background?: boolean): Promise<unknown>;
  liveKeys(query: KeyQuery): Promise<KeyPage>;
}

/** Asks for the live members of a family, on all threads. `after` is the `next` of the page before. */
export interface KeyQuery {
  readonly name: string;
  readonly prefix: string;
  readonly after: string | undefined;
}

/** Where an actor shows what it is doing, for `inspect`. */
export interface Status {
  /** An actor is listed from the start of `init` until it has stopped or failed to start, and not at first. */
  list(listed: boolean): void;
  /** `running` is an operation, or -1. */
  update(running: number, queued: number, parked: number): void;
  countHandled(): void;
}
