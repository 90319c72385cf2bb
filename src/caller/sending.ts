// Settles the race between a message from this thread and a shutdown that another thread begins.
//
// The sender raises `sending`, and then reads the coordinator's `closing` word. The coordinator raises `closing`, and
// then waits until no thread's `sending` is raised. So each message is either held back until the shutdown has ended,
// or is on its link before the actors stop.
//
// The sender's write and read are plain ones, since atomic ones would slow every call. The processor can delay a
// plain write only for an instant, and the coordinator takes far longer than that between its two steps.

/** One word, written by this thread alone: how many messages it is in the middle of sending. */
export const sending: Int32Array = new Int32Array(new SharedArrayBuffer(4));
