// The frames that processes exchange. Each calling thread, and each process's agent, has a socket to the owner.
//
// A frame is four 32-bit words (payload bytes, kind, id, route) and the payload, padded to eight bytes. DEFINE,
// UNDEFINE, CALL, CANCEL, PROBE, RESULT, FAILURE and DROPPED mean what they do between threads (protocol/messages.ts).
// The owner passes the payloads of calls and outcomes on unread. Each CALL gets one RESULT, FAILURE, DROPPED or LOST,
// which frees its id, unless the connection ends first.
import { TELL } from "../interface/transport.ts";

/**
 * The protocol version. Processes with different versions refuse each other. Raise it with any change to these frames,
 * the wire format of values, `Address`, the built-in operations or the handlers of a collection.
 */
export const PROTOCOL = 3;

/** The first frame each way, whose format never changes: no payload, PROTOCOL as its id and the pid as its route. */
export const HELLO = 0x6f6c6f73;

/** Flags on CALL for `Limits.onlyWhileWaiting` and `HoldLimits.nested`. A nested call can't go to the next owner. */
export const ONLY_WHILE_WAITING = 1 << 16, NESTED = 1 << 17;
/** Flags on CALL for `HoldLimits.hold`. A GRANTED directly follows its TAKE, and both must go to the same owner. */
export const TAKE = 1 << 18, GRANTED = 1 << 19;
export const CALL_FLAGS: number = TELL | ONLY_WHILE_WAITING | NESTED | TAKE | GRANTED;

// From a caller to the owner.

/** Answered in order by an INSPECTED. */
export const INSPECT = 256;
/** The caller's process is shutting down, so withdraw its ONLY_WHILE_WAITING calls as soon as they are parked. */
export const CALLER_CLOSING = 257;
/**
 * Payload: an actor's name and key. Subscribes to that actor's view under this id. It is sent before each VIEW call,
 * and with route 1 before each RESUME_VIEW call.
 */
export const FOLLOW = 266;
/** The caller can no longer read the view that it follows under this id. */
export const UNFOLLOW = 267;

// From the owner to a caller.

/** Payload: ActorInfo[], or with route 1 an error. */
export const INSPECTED = 258;
/** The link to the call's host has closed. Payload: its Closure. */
export const LOST = 259;
/** An ONLY_WHILE_WAITING call was cancelled in time and will change nothing. The host's own answer may come late. */
export const WITHDRAWN = 260;
/** Payload: the encoded view for this FOLLOW id. It is sent before the outcome of any call that changed the view. */
export const PUBLISHED = 261;
/** The owner is leaving, so hold new calls for the next owner. */
export const LEAVING = 262;
/** The call has changed nothing and never will here, so send it to the next owner. */
export const RETURNED = 263;
/** The last frame of an owner that left gracefully. The calls that are still open count as RETURNED. */
export const LEFT = 264;

// Between an agent and the owner.

/** Payload: the Addresses whose stored timers are watched. An agent sends it once, and then gets it at each change. */
export const RESUME_LIST = 265;

// The owner also enforces each call's timeout, as the caller's process may be suspended.

/** From the caller, after the CALL with this id. The route is the timeout in milliseconds. */
export const TIMEOUT = 280;
/** From the owner: the timeout has passed, and it has cancelled the call. */
export const TIMED_OUT = 281;
