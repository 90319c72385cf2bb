// Reads what encoder.ts writes, in every version of the stored format.
import { createView, VIEW_TYPES } from "../values/binary_parts.ts";
import { addProperty, sparseArray } from "../values/containers.ts";
import { createError, setErrorField } from "../values/error_parts.ts";
import type { Extension } from "../values/extension.ts";
import { MAX_LEVELS } from "../values/limits.ts";
import { damaged } from "./sections.ts";

const NUMBERS = new Map<unknown, number>([["NaN", NaN], ["Infinity", Infinity], ["-Infinity", -Infinity], ["-0", -0]]);

/** Builds one value from what an Encoder wrote. A `node` is parsed JSON, and `depth` counts the objects around it. */
export class Decoder {
  readonly #extension: Extension;
  readonly #objects: (object | undefined)[] = [];
  /** The part of the binary section that no buffer has taken yet. */
  #binary: Uint8Array;

  constructor(binary: Uint8Array, extension: Extension) {
    this.#binary = binary;
    this.#extension = extension;
  }

  /** @throws {Error} If the JSON is malformed, or does not match the binary section. */
  decode(json: string): unknown {
    const root = parse(json);
    const value = json.includes('"$') ? this.#value(root, 0) : root;
    if (this.#binary.length > 0) throw damaged("bytes are left over");
    return value;
  }

  #value(node: unknown, depth: number): unknown {
    if (typeof node !== "object" || node === null) return node;
    if (depth > MAX_LEVELS) throw damaged("it is nested too deeply");
    if (Array.isArray(node)) {
      this.#keep(node);
      for (let i = 0; i < node.length; i++) node[i] = this.#value(node[i], depth + 1);
      return node;
    }
    const entries = Object.entries(node);
    if (entries.length === 1 && isTag(entries[0][0])) return this.#tagged(entries[0][0], entries[0][1], depth + 1);
    return this.#properties(this.#keep({}), entries, depth + 1);
  }

  #properties(target: object, entries: [string, unknown][], depth: number): object {
    for (const [written, node] of entries) {
      if (isTag(written)) throw damaged("a tag is among the properties");
      addProperty(target, written[0] === "$" ? written.slice(1) : written, this.#value(node, depth));
    }
    return target;
  }

  #tagged(tag: string, node: unknown, depth: number): unknown {
    switch (tag) {
      case "$undefined":
        return undefined;
      case "$number":
        return NUMBERS.get(node) ?? malformed("number");
      case "$bigint":
        return /^-?\d+$/.test(text(node)) ? BigInt(text(node)) : malformed("bigint");
      case "$seen":
        return this.#objects[count(node)] ?? malformed("reference");
      case "$array":
        return this.#array(list(node), depth);
      case "$map":
        return this.#map(list(node), depth);
      case "$set": {
        const set = this.#keep(new Set());
        for (const item of list(node)) set.add(this.#value(item, depth));
        return set;
      }
      case "$error":
        return this.#error(list(node), depth);
    }
    // Reserve the object's number before reading its parts, because the encoder numbered it before them.
    const number = this.#objects.push(undefined) - 1;
    return this.#objects[number] = this.#leaf(tag, node, depth);
  }

  #leaf(tag: string, node: unknown, depth: number): object {
    switch (tag) {
      case "$date": {
        const time = this.#value(node, depth);
        return typeof time === "number" ? new Date(time) : malformed("date");
      }
      case "$boxed": {
        const inside = this.#value(node, depth);
        return typeof inside === "object" || inside === undefined ? malformed("boxed value") : Object(inside);
      }
      case "$regexp":
        return new RegExp(text(list(node)[0]), text(list(node)[1]));
      case "$packed":
        return this.#extension.unpack(this.#value(node, depth));
      case "$buffer":
        return this.#buffer(list(node));
      case "$view":
        return this.#view(list(node), depth);
    }
    throw damaged(`${JSON.stringify(tag.slice(0, 20))} is no tag`);
  }

  #array([length, properties]: unknown[], depth: number): object {
    if (typeof properties !== "object" || properties === null || "length" in properties) malformed("array");
    return this.#properties(this.#keep(sparseArray(count(length))), Object.entries(properties), depth);
  }

  #map(items: unknown[], depth: number): object {
    if (items.length % 2 !== 0) malformed("map");
    const map = this.#keep(new Map());
    for (let i = 0; i < items.length; i += 2) map.set(this.#value(items[i], depth), this.#value(items[i + 1], depth));
    return map;
  }

  #error([className, name, message, ...fields]: unknown[], depth: number): Error {
    const head = { className: text(className), name: text(name), message: text(message) };
    const error = this.#keep(createError(head, this.#extension.errors));
    for (const [key, node, enumerable] of fields.map(list)) {
      if (typeof enumerable !== "boolean") malformed("error");
      setErrorField(error, { key: text(key), value: this.#value(node, depth), enumerable });
    }
    return error;
  }

  #buffer([size, maximum]: unknown[]): ArrayBuffer {
    const length = count(size);
    if (length > this.#binary.length) throw damaged("it ends early");
    const buffer = new ArrayBuffer(length, maximum === null ? undefined : { maxByteLength: count(maximum) });
    new Uint8Array(buffer).set(this.#binary.subarray(0, length));
    this.#binary = this.#binary.subarray(length);
    return buffer;
  }

  #view([type, node, offset, length]: unknown[], depth: number): ArrayBufferView {
    const buffer = this.#value(node, depth);
    if (!(buffer instanceof ArrayBuffer) || !VIEW_TYPES.includes(text(type))) malformed("view");
    return createView({
      type: text(type),
      buffer,
      byteOffset: count(offset),
      length: length === null ? undefined : count(length),
    });
  }

  #keep<T extends object>(object: T): T {
    this.#objects.push(object);
    return object;
  }
}

function parse(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    // The parser's own message would quote the user's data.
    throw damaged("it is not JSON");
  }
}

function isTag(key: string): boolean {
  return key[0] === "$" && key[1] !== "$";
}

function list(node: unknown): unknown[] {
  return Array.isArray(node) ? node : malformed("list");
}

function text(node: unknown): string {
  return typeof node === "string" ? node : malformed("string");
}

function count(node: unknown): number {
  return Number.isSafeInteger(node) && (node as number) >= 0 ? node as number : malformed("count");
}

function malformed(what: string): never {
  throw damaged(`malformed ${what}`);
}
