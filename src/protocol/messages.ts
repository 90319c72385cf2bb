// Everything that the threads say to each other.
//
//   any thread ── link ──▶ host          calls and their outcomes
//   any thread ── link ──▶ coordinator   requests and reports
//   any thread ── broadcast              finding the coordinator, and handing it the memory of a new link
//   coordinator ── port ─▶ host          new links, and winding down
//   coordinator ── port ─▶ its parent    on Deno, starting hosts
//
// Deno drops broadcasts that a busy thread is too far behind on, so each one is repeated until its effect shows.
import type { MessagePort } from "node:worker_threads";
import type { Address } from "../actor/address.ts";
import type { Recipe } from "../base/plugin.ts";

// Frames from a caller to a host. `id` is the caller's number for the call, free again once the outcome is back.

/** Both ends list calls by id. A list that a burst has made longer than this is dropped after it. */
export const IDS_KEPT = 4096;

/** Payload: an Address. Gives its operations the route numbers from this frame's on, which are free on this link. */
export const DEFINE = 1;
/** Frees the route numbers of the DEFINE that had this route. No call that uses them is unanswered. */
export const UNDEFINE = 14;
/** Payload: an envelope. See envelope.ts. */
export const CALL = 2;
/** Payload: the reason. The call's ticket has been cancelled already. */
export const CANCEL = 3;
/** Payload: a deadlock Probe, for the turn that this call became. */
export const PROBE = 4;

/** Flags beside CALL: nobody wants the result; the call has a ticket; its turn is in the `background`. */
export const TELL = 16, TICKETED = 32, BACKGROUND = 64;
export const KIND_MASK = 15;
/** Above its flags, the kind of a TICKETED call has its ticket's serial number. */
export const SERIAL_SHIFT = 8;

// Frames from a host to a caller: exactly one for each CALL.

/** Payload: the result, or undefined for a tell. */
export const RESULT = 5;
/** Payload: what was thrown. */
export const FAILURE = 6;
/** The call was cancelled, and there is nothing more to say. */
export const DROPPED = 7;

// Frames between any thread and the coordinator. INSPECT, REPORT and LISTEN get a RESULT or a FAILURE.

/** Result: ActorInfo[], or a KeyPage if the payload is a KeyQuery. */
export const INSPECT = 8;
/** Payload: milliseconds. Its answer is the coordinator's end. */
export const SHUTDOWN = 9;
/** Payload: an Origin, then the error. The coordinator passes it on, unanswered, to one thread that listens. */
export const REPORT = 10;
/** Payload: this thread's Rank. It has an `onError`. */
export const LISTEN = 11;
/** From the coordinator: a shutdown has begun, so hold new messages back. */
export const CLOSING = 12;
/** As SHUTDOWN, but the thread has more to send, and no actor may stop until it follows this with a SHUTDOWN. */
export const DRAIN = 13;

/** Why a link is closed: the host or coordinator died; `shutdown`; the caller died; an own thread had no more to do. */
export const CRASHED = 1, STOPPED = 2, CALLER_GONE = 3, RETIRED = 4;

/** Which `onError` gets a report: the lowest. */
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
  /** Set by `shareAcrossProcesses`, for good. */
  group?: Recipe<unknown>;
}

/** How to reach a running coordinator. */
export interface Contact {
  /** The name of the channel on which it takes a Notice. */
  readonly inbox: string;
  readonly threadId: number;
  readonly heap: SharedArrayBuffer;
  readonly pulse: SharedArrayBuffer;
  /** One word, which the coordinator raises when a shutdown begins. */
  readonly closing: Int32Array;
  /** One word, which the coordinator raises when a shutdown ends it. */
  readonly cleanExit: Int32Array;
  /** The group of processes in which it takes part. */
  readonly group: Recipe<unknown> | undefined;
}

/** On the channel that all threads which share actors can hear. */
export type Broadcast =
  | { readonly type: "wanted"; readonly start: boolean }
  | { readonly type: "up"; readonly contact: Contact }
  | { readonly type: "failed"; readonly reason: string };

/** A new link, from the thread that made it. */
export interface Offer {
  readonly type: "offer";
  /** Which host it is for: a shared thread's number or an own thread's name. Undefined for the coordinator itself. */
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
 * In a shutdown, a host is to: start no timer, and otherwise serve as before; finish its messages; stop its actors once it
 * has; stop those that are idle now.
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
  /** On Deno it holds its lock from now on. */
  | { readonly type: "up"; readonly threadId: number; readonly pulse: SharedArrayBuffer }
  | { readonly type: "out of memory" }
  | { readonly type: "wound"; readonly busy: boolean }
  /** An own thread has no more use, having been offered this many links. */
  | { readonly type: "spent"; readonly links: number };

/** How a thread ended. Completes "the actor's thread ...". */
export type Ending = string;

/** From the coordinator to its parent. Whichever of the two raises `taken` first starts the thread. */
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
  /** From the thread that starts it, if that has them. */
  readonly heap: SharedArrayBuffer | undefined;
  readonly settings: Settings;
  /** Whether the thread that starts it has an `onError`, and will say so. */
  readonly listenerDue: boolean;
  /** Whether that thread starts hosts for it. */
  readonly parentStartsHosts: boolean;
  /** Whether it starts the first one in any case, having begun to already. */
  readonly parentStartsFirstHost?: boolean;
}

export interface HostRole {
  readonly kind: "host";
  readonly contact: Contact;
  readonly own: boolean;
  readonly statusTable: SharedArrayBuffer;
  /** One word, which the host raises while it has calls of its own under way. */
  readonly busy: Int32Array;
  /** One word, in which the host leaves its `threadId`. */
  readonly thread: Int32Array;
  readonly port: MessagePort;
}

/** What a status table's heading holds, as JSON. */
export interface Heading extends Pick<Address, "name" | "family"> {
  /** The name of each operation, by number. The thread that reads them may not have loaded the features. */
  readonly operations: readonly string[];
}
