// Every message that the threads exchange. The rest of this folder is the code that callers, hosts and the coordinator
// share: encoding (envelope, payloads, routes), state in shared memory (shared_state), and shutdown (wind_down).
//
//   any thread ── link ──▶ host          calls and their outcomes
//   any thread ── link ──▶ coordinator   requests and reports
//   any thread ── broadcast              finding the coordinator, and handing it the memory of a new link
//   coordinator ── port ─▶ host          new links, and winding down
//   coordinator ── port ─▶ its parent    on Deno, starting hosts
//
// Deno drops broadcasts when a busy thread falls too far behind, so each is repeated until it has taken effect.
import type { MessagePort } from "node:worker_threads";
import type { Address } from "../actor/address.ts";
import type { Recipe } from "../base/plugin.ts";

// Frames from a caller to a host. `id` is the caller's number for the call, free again once the outcome is back.

/** Both ends keep an array of calls by id. If a burst grows the array beyond this, it is dropped once empty. */
export const IDS_KEPT = 4096;

/** Payload: an Address. Assigns its operations consecutive unused route numbers, starting at this frame's route. */
export const DEFINE = 1;
/** Frees the route numbers of the DEFINE that had this route. Every call that used them has been answered. */
export const UNDEFINE = 14;
/** Payload: an envelope. See envelope.ts. */
export const CALL = 2;
/** Payload: the reason. The call's ticket has been cancelled already. */
export const CANCEL = 3;
/** Payload: a deadlock Probe, for the turn that this call became. */
export const PROBE = 4;

/** Flags for CALL: nobody wants the result; the call has a ticket (memory/tickets.ts); its turn is `background`. */
export const TELL = 16, TICKETED = 32, BACKGROUND = 64;
export const KIND_MASK = 15;
/** The `kind` of a TICKETED call holds the ticket's serial number in the bits above the flags. */
export const SERIAL_SHIFT = 8;

// Frames from a host to a caller: exactly one for each CALL.

/** Payload: the result, or undefined for a tell. */
export const RESULT = 5;
/** Payload: what was thrown. */
export const FAILURE = 6;
/** The call was cancelled, and has no outcome to report. */
export const DROPPED = 7;

// Frames between any thread and the coordinator. INSPECT, REPORT and LISTEN get a RESULT or a FAILURE.

/** Result: ActorInfo[], or a KeyPage if the payload is a KeyQuery. */
export const INSPECT = 8;
/** Payload: the timeout in milliseconds. There is no reply: the coordinator exits when the shutdown is done. */
export const SHUTDOWN = 9;
/** Payload: an Origin, then the error. The coordinator forwards it to one thread's `onError`, and expects no reply. */
export const REPORT = 10;
/** Payload: the sender's Rank. Announces that the sender has an `onError`. */
export const LISTEN = 11;
/** From the coordinator: a shutdown has begun, so hold new messages back. */
export const CLOSING = 12;
/** As SHUTDOWN, but the thread has more to send, and no actor may stop until it follows this with a SHUTDOWN. */
export const DRAIN = 13;

/** Why a link closed: the host or coordinator died; `shutdown`; the caller died; a `thread: "own"` host went idle. */
export const CRASHED = 1, STOPPED = 2, CALLER_GONE = 3, RETIRED = 4;

/** A report goes to the `onError` of the thread with the lowest rank. */
export type Rank = typeof MAIN | typeof WORKER | typeof HOST;
export const MAIN = 0, WORKER = 1, HOST = 2;

/** Where a failure that no caller gets came from. */
export interface Origin {
  readonly source: { name: string; key: string } | undefined;
  /** Completes "Soloist: ...", ahead of the error, when it is printed. */
  readonly summary: string;
}

/** What `configure` sets for the whole process. */
export interface Settings {
  threads?: number;
  maxHeapMb?: number;
  maxMailboxMb?: number;
  /** Set by `shareAcrossProcesses`, and never cleared. */
  group?: Recipe<unknown>;
}

/** How to reach a running coordinator. */
export interface Contact {
  /** The name of the channel on which the coordinator receives each Notice. */
  readonly inbox: string;
  readonly threadId: number;
  readonly heap: SharedArrayBuffer;
  readonly pulse: SharedArrayBuffer;
  /** One word, which the coordinator sets to 1 when a shutdown begins. */
  readonly closing: Int32Array;
  /** One word, which the coordinator sets to 1 just before it exits at the end of a shutdown. */
  readonly cleanExit: Int32Array;
  /** The group of processes that the coordinator belongs to. */
  readonly group: Recipe<unknown> | undefined;
}

/** Sent on the channel that reaches all the threads that share actors. */
export type Broadcast =
  | { readonly type: "wanted"; readonly start: boolean }
  | { readonly type: "up"; readonly contact: Contact }
  | { readonly type: "failed"; readonly reason: string };

/** A new link, from the thread that made it. */
export interface Offer {
  readonly type: "offer";
  /** The host to link to: a shared thread's number or an own thread's name. Undefined for the coordinator itself. */
  readonly place: number | string | undefined;
  readonly memory: SharedArrayBuffer;
  readonly tickets: SharedArrayBuffer | undefined;
  readonly pulse: SharedArrayBuffer;
  readonly threadId: number;
  /** One word, which is above 0 while a shutdown must wait for the thread. See caller/outstanding.ts. */
  readonly sending?: Int32Array;
}

/** To the coordinator's inbox. */
export type Notice = Offer | { readonly type: "ended"; readonly threadId: number };

/**
 * What a host should do in one step of a shutdown:
 * - serve: start no timers, but otherwise work as usual.
 * - finish: finish its messages.
 * - stop: finish its messages, and only then stop its actors.
 * - salvage: the timeout has passed, so stop the actors that are idle.
 */
export type Phase = "serve" | "finish" | "stop" | "salvage";

/** From the coordinator to a host. */
export type Order =
  | Offer
  | { readonly type: "wind down"; readonly phase: Phase }
  | { readonly type: "resume" }
  | { readonly type: "exit" };

/** From a host to the coordinator. */
export type HostNews =
  /** The host has started. On Deno it holds its `hostLock` from here on. */
  | { readonly type: "up"; readonly threadId: number; readonly pulse: SharedArrayBuffer }
  | { readonly type: "out of memory" }
  | { readonly type: "wound"; readonly busy: boolean }
  /** A `thread: "own"` host is idle and can be ended. `links` is the number of offers that it has received. */
  | { readonly type: "spent"; readonly links: number };

/** How a thread ended. Completes "the actor's thread ...". */
export type Ending = string;

/** From the coordinator to its parent. Whichever of the two sets `taken` first starts the thread. */
export type StarterRequest =
  | { readonly type: "start"; id: number; job: HostRole; maxHeapMb: number; taken: Int32Array }
  | { readonly type: "terminate"; id: number };

export interface StarterNews {
  readonly id: number;
  readonly ending: Ending;
}

/** The `workerData` of the library's threads, under the key "soloist". */
export type Role = CoordinatorRole | HostRole;

export interface CoordinatorRole {
  readonly kind: "coordinator";
  readonly channel: string;
  /** The shared heap and any early settings of the parent thread, if it has them. */
  readonly heap: SharedArrayBuffer | undefined;
  readonly settings: Settings;
  /** Whether the parent thread has an `onError`, which it will register on joining. */
  readonly listenerDue: boolean;
  /** Whether the parent thread starts all the hosts. */
  readonly parentStartsHosts: boolean;
  /** Whether the parent starts the first host regardless, because it has already begun to. */
  readonly parentStartsFirstHost?: boolean;
}

export interface HostRole {
  readonly kind: "host";
  readonly contact: Contact;
  readonly own: boolean;
  readonly statusTable: SharedArrayBuffer;
  /** One word, which the host sets to 1 while it has outgoing calls in flight. */
  readonly busy: Int32Array;
  /** One word, in which the host stores its `threadId`. */
  readonly thread: Int32Array;
  readonly port: MessagePort;
}

/** What a status table's heading holds, as JSON. */
export interface Heading extends Pick<Address, "name" | "family"> {
  /** The name of each operation, by number. The thread that reads them may not have loaded the features. */
  readonly operations: readonly string[];
}
