// Takes ArrayBuffers and their views apart and rebuilds them, for both encodings.

import { Buffer } from "node:buffer";
import { types } from "node:util";
import { MAX_BYTES } from "./limits.ts";
import { Refusal } from "./refusal.ts";

/** A typed array or DataView, as the arguments that would construct it. */
export interface ViewParts {
  /** The name of its built-in class. */
  readonly type: string;
  readonly buffer: ArrayBuffer;
  readonly byteOffset: number;
  /** In elements. Undefined if the view follows the length of a resizable buffer. */
  readonly length: number | undefined;
}

type ViewClass = {
  new (buffer: ArrayBuffer, byteOffset: number, length?: number): ArrayBufferView;
  readonly BYTES_PER_ELEMENT?: number;
};

/** Every class of view. Older runtimes lack the last. */
export const VIEW_TYPES: readonly string[] = [
  "Uint8Array",
  "Int8Array",
  "Uint8ClampedArray",
  "Int16Array",
  "Uint16Array",
  "Int32Array",
  "Uint32Array",
  "Float32Array",
  "Float64Array",
  "BigInt64Array",
  "BigUint64Array",
  "DataView",
  "Float16Array",
];

// Getters are taken from here because a subclass may override them.
const TYPED_ARRAY: Uint8Array = Object.getPrototypeOf(Uint8Array.prototype);

/**
 * The buffer's content, not copied.
 *
 * @throws {Refusal} If it is detached.
 */
export function bytesOf(buffer: ArrayBuffer): Uint8Array {
  try {
    return new Uint8Array(buffer);
  } catch {
    throw new Refusal("a detached ArrayBuffer", "Send it before it is transferred");
  }
}

/** @throws {Refusal} If the view is on shared memory or its bytes are gone. */
export function viewToParts(view: ArrayBufferView): ViewParts {
  const type: string = Reflect.get(TYPED_ARRAY, Symbol.toStringTag, view) ?? "DataView";
  const getters = type === "DataView" ? DataView.prototype : TYPED_ARRAY;
  const buffer = Reflect.get(getters, "buffer", view) as ArrayBuffer;
  if (types.isSharedArrayBuffer(buffer)) {
    throw new Refusal("a view on a SharedArrayBuffer", "Send a copy in ordinary memory instead");
  }
  // An out-of-bounds typed array reports a length of 0, so only empty ones and DataViews need the slower check.
  if ((type === "DataView" || Reflect.get(getters, "length", view) === 0) && isOutOfBounds(view)) {
    throw new Refusal(
      "a view on a detached or shrunken ArrayBuffer",
      "Send it before its buffer is transferred or resized",
    );
  }
  const size = viewClass(type).BYTES_PER_ELEMENT ?? 1;
  const byteOffset = Reflect.get(getters, "byteOffset", view);
  const byteLength = Reflect.get(getters, "byteLength", view);
  // `tracksLength` copies the buffer, so skip it for a buffer that is about to be refused as too large.
  const tracks = buffer.resizable && buffer.byteLength <= MAX_BYTES && tracksLength(view, size);
  return { type, buffer, byteOffset, length: tracks ? undefined : byteLength / size };
}

/**
 * For a Buffer that covers only part of its ArrayBuffer, returns its bytes without copying. The rest is usually a pool
 * that holds other data of the process, and must not be sent. Undefined for any other view.
 */
export function ownBytesOf(view: ArrayBufferView, { buffer, byteOffset, length }: ViewParts): Uint8Array | undefined {
  if (!Buffer.isBuffer(view) || (length ?? buffer.byteLength - byteOffset) === buffer.byteLength) return undefined;
  return new Uint8Array(buffer, byteOffset, length ?? buffer.byteLength - byteOffset);
}

/** @throws {Error} If the view does not fit its buffer, or this runtime lacks its class. */
export function createView({ type, buffer, byteOffset, length }: ViewParts): ArrayBufferView {
  const View = viewClass(type);
  if (!View) throw new Error(`Cannot decode a ${type}. Use a runtime that has that class`);
  const spare = (buffer.byteLength - byteOffset) % (View.BYTES_PER_ELEMENT ?? 1);
  if (length !== undefined || spare === 0) return new View(buffer, byteOffset, length);
  // V8 refuses to make a length-tracking view on a buffer that ends in a partial element, so trim it for a moment.
  const end = buffer.byteLength - spare;
  const tail = new Uint8Array(buffer.slice(end));
  buffer.resize(end);
  const view = new View(buffer, byteOffset);
  buffer.resize(end + spare);
  new Uint8Array(buffer).set(tail, end);
  return view;
}

function viewClass(type: string): ViewClass {
  return Reflect.get(globalThis, type);
}

function isOutOfBounds(view: ArrayBufferView): boolean {
  try {
    if (types.isDataView(view)) Reflect.get(DataView.prototype, "byteLength", view);
    else TYPED_ARRAY.at.call(view, 0);
    return false;
  } catch {
    return true;
  }
}

/** Whether the view follows its buffer's length. No property says so, so this resizes a copy and watches the view. */
function tracksLength(original: ArrayBufferView, size: number): boolean {
  const view = structuredClone(original);
  const buffer = view.buffer as ArrayBuffer;
  const { byteOffset, byteLength } = view;
  const end = byteOffset + byteLength;
  if (end + size <= buffer.maxByteLength) {
    buffer.resize(end + size);
    return view.byteLength > byteLength;
  }
  if (byteLength === 0) return false;
  buffer.resize(end - size);
  return !isOutOfBounds(view);
}
