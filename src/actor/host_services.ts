// What actors need from the thread that they run on.
import type { SharedHeap } from "../memory/shared_heap.ts";
import type { ViewSlot } from "../features/views/view_slots.ts";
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
  /** Set once a shutdown has begun, after which no timer starts. */
  closing: boolean;
  /** Has the definition's stored timers watched again after any crash, until a shutdown. */
  noteWatched(address: Address): void;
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
  /** The actor's view, if any thread has opened it or is opening it, and can still read it. */
  publisher(address: Address, key: string): Publisher | undefined;
  /** Changes whenever a view becomes wanted with no message to its actor, as after a change of owner. */
  readonly resumedViews: number;
  /** Takes a failure that no caller gets. */
  report(error: unknown, address: Address, key: string, operation: number): void;
}

/** The calls that the library makes for itself, which no handler waits for. */
export interface OwnCalls {
  call(address: Address, key: string, operation: number, args: unknown[]): Promise<unknown>;
  /** As `call`, but the process may end meanwhile. */
  callInBackground(address: Address, key: string, operation: number, args: unknown[]): Promise<unknown>;
  liveKeys(query: KeyQuery): Promise<KeyPage>;
}

/** Asks for the live members of a family, on all threads. `after` is the `next` of the page before. */
export interface KeyQuery {
  readonly name: string;
  readonly prefix: string;
  readonly after: string | undefined;
}

/** Where an actor publishes its view. */
export interface Publisher {
  readonly slot: Pick<ViewSlot, "open" | "wanted" | "want" | "hasValue">;
  /**
   * Copies the value, and returns the function that shows it, which never throws.
   * @throws {TypeError | RangeError} If it cannot travel, or there is no room for it.
   */
  prepare(value: unknown): () => void;
}

/** Where an actor shows what it is doing, for `inspect`. */
export interface Status {
  /** An actor is listed from the start of `init` until it has stopped or failed to start, and not at first. */
  list(listed: boolean): void;
  /** `running` is an operation, or -1. */
  update(running: number, queued: number, parked: number): void;
  countHandled(): void;
}
