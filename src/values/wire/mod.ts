/**
 * Turns values into bytes and back, for threads of one process (Copied, Bounded). The format is
 * private to one release and one machine: never store it.
 *
 * @module
 */

export type { Extension } from "../extension.ts";
export { MAX_BYTES } from "./format.ts";
export { decode, Reader } from "./reader.ts";
export { Refusal } from "../refusal.ts";
export { encode, Writer } from "./writer.ts";
