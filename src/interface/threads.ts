// The core's interface to what the threads of a process share: the heap, tickets, and this thread's role.
export { Pulse, PULSE_BYTES, startPulse } from "../memory/pulse.ts";
export { heapIsFull, SharedHeap } from "../memory/shared_heap.ts";
export { hashText, putText } from "../memory/text.ts";
export type { Stage } from "../memory/tickets.ts";
export { originIn } from "../protocol/failures.ts";
export { role } from "../protocol/role.ts";
