// What processes say to each other. Each calling thread, and each process's agent, has a socket to the owner.
//
// A frame is four 32-bit words (payload bytes, kind, id, route) and the payload, padded to eight bytes. DEFINE, UNDEFINE,
// CALL, CANCEL, PROBE, RESULT, FAILURE and DROPPED mean what they do between threads (protocol/messages.ts). The owner
// passes the payloads of calls and outcomes on unread. Each CALL gets one RESULT, FAILURE, DROPPED or LOST, which frees
// its id, unless the connection ends first.
import { TELL } from "../interface/transport.ts";

/**
 * Processes that differ in this refuse each other. Raise it with any change to these frames, the wire format of values,
 * `Address`, the built-in operations or the handlers of a collection.
 */
export const PROTOCOL = 3;

/** The first frame each way, whose form never changes: no payload, PROTOCOL as its id and the pid as its route. */
export const HELLO = 0x6f6c6f73;

/** Flags beside CALL: it has `Limits.onlyWhileWaiting`; it has `HoldLimits.nested`, and so cannot go to the next owner. */
export const ONLY_WHILE_WAITING = 1 << 16, CONTINUES = 1 << 17;
/** Flags beside CALL for `HoldLimits.hold`. A GRANTED follows its TAKE at once, and they stay or move together. */
export const TAKE = 1 << 18, GRANTED = 1 << 19;
export const CALL_FLAGS: number = TELL | ONLY_WHILE_WAITING | CONTINUES | TAKE | GRANTED;

// From a caller to the owner.

/** Answered in order by an INSPECTED. */
export const INSPECT = 256;
/** The caller's process is shutting down, so its exact calls are to be withdrawn once they are parked. */
export const CLOSING = 257;
/**
 * Payload: an actor's name and key. The owner is to send that actor's view, under this id. It precedes each VIEW call,
 * and with route 1 each RESUME_VIEW.
 */
export const FOLLOW = 266;
/** The caller can no longer read the view that it follows under this id. */
export const UNFOLLOW = 267;

// From the owner to a caller.

/** Payload: ActorInfo[], or with route 1 an error. */
export const INSPECTED = 258;
/** Payload: the Closure of the link to the call's host. */
export const LOST = 259;
/** An exact call has been stopped in time, and will change nothing. Its host may be slow to say so. */
export const WITHDRAWN = 260;
/** Payload: the bytes of the view that is followed under the id. It precedes the outcome of any call that changed it. */
export const PUBLISHED = 261;
/** The owner is leaving, so keep new calls for the next. */
export const LEAVING = 262;
/** The call has changed nothing and never will here, so send it to the next owner. */
export const RETURNED = 263;
/** The last frame of an owner that left in good order. The calls that are still open count as RETURNED. */
export const LEFT = 264;

// Between an agent and the owner.

/** Payload: the Addresses whose stored timers are watched. An agent sends it once, and then gets it at each change. */
export const WATCHED = 265;

// About a call's timeout, which the owner keeps too, as the caller's process may be suspended.

/** From the caller, after the CALL with this id. The route is the timeout in milliseconds. */
export const TIMEOUT = 280;
/** From the owner: the timeout has passed, and it has cancelled the call. */
export const TIMED_OUT = 281;
