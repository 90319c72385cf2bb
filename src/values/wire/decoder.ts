// Reads the format of format.ts. Even for damaged input, time and memory are proportional to the number of bytes.
import { createView, VIEW_TYPES } from "../binary_parts.ts";
import { addProperty, hashIndices, isFarIndex, sparseArray } from "../containers.ts";
import { createError, setErrorField } from "../error_parts.ts";
import type { Extension } from "../extension.ts";
import { MAX_LEVELS } from "../limits.ts";
import * as format from "./format.ts";
import { damaged } from "./format.ts";
import type { Input } from "./input.ts";
import { readShape, type Shape } from "./shapes.ts";

const KEPT_SLOTS = 64;

/** Builds values from an input. `depth` is how many objects lie around the one being read. */
export class Decoder {
  readonly #input: Input;
  readonly #extension: Extension;
  #objects: (object | undefined)[] = [];
  #objectCount = 0;
  #shapes: Shape[] = [];
  #shapeCount = 0;

  constructor(input: Input, extension: Extension) {
    this.#input = input;
    this.#extension = extension;
  }

  /** Ends a scope, and lets go of the objects made in it. */
  forget(): void {
    if (this.#objectCount > KEPT_SLOTS) {
      this.#objects = [];
      this.#shapes = [];
    } else for (let i = 0; i < this.#objectCount; i++) this.#objects[i] = undefined;
    this.#objectCount = 0;
    this.#shapeCount = 0;
  }

  value(depth: number): unknown {
    return this.#tagged(this.#input.byte(), depth);
  }

  #tagged(tag: number, depth: number): unknown {
    if (tag >= format.SMALL_INT) return tag - format.SMALL_INT;
    switch (tag) {
      case format.INT32:
        return this.#input.int32();
      case format.FLOAT64:
        return this.#input.float64();
      case format.STRING:
        return this.#input.string();
      case format.UNDEFINED:
        return undefined;
      case format.NULL:
        return null;
      case format.FALSE:
        return false;
      case format.TRUE:
        return true;
    }
    if (depth > MAX_LEVELS) throw damaged("it is nested too deeply");
    if (tag === format.RECORD) return this.#record(depth + 1);
    if (tag === format.ARRAY) return this.#array(depth + 1);
    return this.#uncommon(tag, depth + 1);
  }

  #record(depth: number): object {
    const input = this.#input;
    const { keys, assignable, sparse } = this.#shape();
    const record = this.#keep<Record<string, unknown>>({});
    if (sparse) hashIndices(record);
    for (let i = 0; i < keys.length; i++) {
      const tag = input.byte();
      if (tag === format.ABSENT) continue;
      const item = this.#tagged(tag, depth);
      if (assignable) record[keys[i]!] = item;
      else addProperty(record, keys[i]!, item);
    }
    return record;
  }

  #shape(): Shape {
    const number = this.#input.count();
    if (number === 0) return this.#shapes[this.#shapeCount++] = readShape(this.#input);
    if (number > this.#shapeCount) throw damaged("a record has unknown keys");
    return this.#shapes[number - 1]!;
  }

  #array(depth: number): unknown[] {
    const input = this.#input;
    const length = input.size();
    const array = this.#keep(new Array(length));
    for (let i = 0; i < length; i++) {
      const tag = input.byte();
      if (tag !== format.ABSENT) array[i] = this.#tagged(tag, depth);
    }
    return array;
  }

  #uncommon(tag: number, depth: number): unknown {
    const input = this.#input;
    switch (tag) {
      case format.NAN:
        return NaN;
      case format.BIGINT:
        return input.byte() === 1 ? -BigInt(`0x${input.string()}`) : BigInt(`0x${input.string()}`);
      case format.SEEN: {
        const object = this.#objects[input.count()];
        if (object === undefined) throw damaged("it refers to an unknown object");
        return object;
      }
      case format.DICTIONARY:
        return this.#properties(this.#keep({}), depth);
      case format.IRREGULAR_ARRAY:
        return this.#properties(this.#keep(sparseArray(input.count())), depth);
      case format.MAP: {
        const map = this.#keep(new Map());
        for (let left = input.size(); left > 0; left--) map.set(this.value(depth), this.value(depth));
        return map;
      }
      case format.SET: {
        const set = this.#keep(new Set());
        for (let left = input.size(); left > 0; left--) set.add(this.value(depth));
        return set;
      }
      case format.ERROR:
        return this.#error(depth);
    }
    // Reserve the object's number before reading its parts, because the encoder numbered it before them.
    const number = this.#objectCount;
    this.#keep(undefined);
    return this.#objects[number] = this.#leaf(tag, depth);
  }

  #leaf(tag: number, depth: number): object {
    const input = this.#input;
    switch (tag) {
      case format.DATE:
        return new Date(asNumber(this.value(depth)));
      case format.BOXED:
        return Object(this.value(depth));
      case format.REGEXP:
        return new RegExp(input.string(), input.string());
      case format.PACKED:
        return this.#extension.unpack(this.value(depth));
      case format.BUFFER:
        return this.#buffer(depth);
      case format.VIEW:
        return this.#view(depth);
    }
    throw damaged(`${tag} is no tag`);
  }

  #properties(target: object, depth: number): object {
    let hashed = Array.isArray(target), count = 0;
    for (let tag = this.#input.byte(); tag !== format.END; tag = this.#input.byte()) {
      if (tag !== format.FIELD) throw damaged("a property is missing");
      const key = this.#input.string();
      if (key === "length" && Array.isArray(target)) throw damaged("an array has a second length");
      const item = this.value(depth);
      if (!hashed && (hashed = isFarIndex(key, count++))) hashIndices(target);
      addProperty(target, key, item);
    }
    return target;
  }

  #buffer(depth: number): ArrayBuffer {
    const maximum = this.value(depth);
    const bytes = this.#input.block();
    if (maximum === undefined) return new Uint8Array(bytes).buffer;
    const maxByteLength = asNumber(maximum);
    this.#input.reserve(maxByteLength);
    const buffer = new ArrayBuffer(bytes.length, { maxByteLength });
    new Uint8Array(buffer).set(bytes);
    return buffer;
  }

  #view(depth: number): ArrayBufferView {
    const buffer = this.value(depth);
    const type = VIEW_TYPES[this.#input.byte()];
    if (!(buffer instanceof ArrayBuffer) || type === undefined) throw damaged("a view is malformed");
    const byteOffset = this.#input.count();
    const length = this.#input.count() - 1;
    return createView({ type, buffer, byteOffset, length: length < 0 ? undefined : length });
  }

  #error(depth: number): Error {
    const input = this.#input;
    const head = { className: input.string(), name: input.string(), message: input.string() };
    const error = this.#keep(createError(head, this.#extension.errors));
    for (let tag = input.byte(); tag !== format.END; tag = input.byte()) {
      const enumerable = tag === format.FIELD;
      if (!enumerable && tag !== format.HIDDEN_FIELD) throw damaged("an error's field is missing");
      setErrorField(error, { key: input.string(), value: this.value(depth), enumerable });
    }
    return error;
  }

  #keep<T extends object | undefined>(object: T): T {
    this.#objects[this.#objectCount++] = object;
    return object;
  }
}

/** Checks instead of coercing, because coercing a value such as a huge sparse array could take for ever. */
function asNumber(value: unknown): number {
  if (typeof value !== "number") throw damaged("a number is missing");
  return value;
}
