/**
 * Turns values into bytes and back, for the threads and processes of one machine (Copied, Bounded). Every runtime
 * writes and reads the same bytes, but a release may change them: never store them.
 *
 * @module
 */

export type { Extension } from "../extension.ts";
export { MAX_BYTES } from "../limits.ts";
export { wrapped } from "../wrapped.ts";
export { decode, Reader } from "./reader.ts";
export { Refusal } from "../refusal.ts";
export { encode, Writer } from "./writer.ts";
