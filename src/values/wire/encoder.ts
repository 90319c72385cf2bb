import { types } from "node:util";
import { classify, mayBeCustom, refuseIfArguments, refusePrimitive, unbox } from "../classify.ts";
import { type ErrorField, errorToParts } from "../error_parts.ts";
import type { Extension } from "../extension.ts";
import { mapValueStep, propertyStep, Refusal, within } from "../refusal.ts";
import { arrayToParts } from "./array_parts.ts";
import { bytesOf, VIEW_TYPES, viewToParts } from "./binary_parts.ts";
import * as format from "./format.ts";
import { Identities } from "./identities.ts";
import type { Output } from "./output.ts";
import { ShapeWriter, slotOf } from "./shapes.ts";

const { isProxy } = types;

/** Walks a value and appends it to an output. `room` is how many more levels may be entered. */
export class Encoder {
  extension: Extension;
  /** Whether errors lose, rather than fail on, a cause that cannot travel or a field past a limit. */
  salvaging = false;
  readonly #output: Output;
  readonly #identities = new Identities();
  readonly #shapes = new ShapeWriter();
  #leftOut: Set<unknown> | undefined;

  constructor(output: Output, extension: Extension) {
    this.#output = output;
    this.extension = extension;
  }

  /** Ends a scope: what follows refers to nothing before it. */
  forget(): void {
    if (this.#identities.count === 0) return;
    this.#identities.rewind(0);
    this.#shapes.rewind(0);
    this.#leftOut = undefined;
  }

  value(value: unknown, room: number): void {
    const output = this.#output;
    if (typeof value === "number") {
      if ((value | 0) !== value || Object.is(value, -0)) {
        if (Number.isNaN(value)) output.byte(format.NAN);
        else output.float64(format.FLOAT64, value);
      } else if (value >= 0 && value < 128) output.byte(format.SMALL_INT + value);
      else output.int32(format.INT32, value);
    } else if (typeof value === "string") {
      output.byte(format.STRING);
      output.string(value);
    } else if (typeof value === "object") {
      if (value === null) output.byte(format.NULL);
      else this.#object(value, room);
    } else if (typeof value === "boolean") output.byte(value ? format.TRUE : format.FALSE);
    else if (value === undefined) output.byte(format.UNDEFINED);
    else if (typeof value === "bigint") this.#bigint(value);
    else throw refusePrimitive(value);
  }

  #bigint(value: bigint): void {
    this.#output.byte(format.BIGINT);
    this.#output.byte(value < 0n ? 1 : 0);
    this.#output.string((value < 0n ? -value : value).toString(16));
  }

  #object(value: object, room: number): void {
    const number = this.#identities.meet(value);
    if (number >= 0) {
      this.#output.byte(format.SEEN);
      return this.#output.count(number);
    }
    if (!isProxy(value)) {
      const prototype = Object.getPrototypeOf(value);
      if (prototype === Object.prototype) return this.#record(value, enter(room));
      if (prototype === Array.prototype && Array.isArray(value)) return this.#array(value, enter(room));
    }
    this.#exotic(value, room);
  }

  #record(value: object, room: number): void {
    const keys = Object.keys(value);
    if (keys.length === 0 || keys[0] === "0") refuseIfArguments(value);
    const slot = slotOf(keys);
    if (slot < 0) {
      this.#output.byte(format.DICTIONARY);
      return this.#properties(value, keys, room);
    }
    this.#output.byte(format.RECORD);
    this.#shapes.write(this.#output, keys, slot);
    let i = 0;
    try {
      // V8 reads a property twice as fast inside for-in, which also skips those deleted meanwhile.
      for (const key in value) {
        for (; i < keys.length && keys[i] !== key; i++) this.#output.byte(format.ABSENT);
        if (i === keys.length) break;
        this.value((value as Record<string, unknown>)[key], room);
        i++;
      }
      for (; i < keys.length; i++) this.#output.byte(format.ABSENT);
    } catch (error) {
      throw within(error, propertyStep(keys[i] ?? ""));
    }
  }

  #array(array: unknown[], room: number): void {
    const { length } = array;
    const { keys, source } = arrayToParts(array);
    this.#output.byte(keys === undefined ? format.ARRAY : format.IRREGULAR_ARRAY);
    this.#output.count(length);
    if (keys !== undefined) return this.#properties(source, keys, room);
    let i = 0;
    try {
      for (; i < length; i++) {
        const item = source[i];
        if (item === undefined && !(i in source)) this.#output.byte(format.ABSENT);
        else this.value(item, room);
      }
    } catch (error) {
      throw within(error, `[${i}]`);
    }
  }

  #properties(value: object, keys: readonly string[], room: number): void {
    for (const key of keys) {
      if (!Object.hasOwn(value, key)) continue;
      this.#output.byte(format.FIELD);
      this.#output.string(key);
      try {
        this.value((value as Record<string, unknown>)[key], room);
      } catch (error) {
        throw within(error, propertyStep(key));
      }
    }
    this.#output.byte(format.END);
  }

  #exotic(value: object, room: number): void {
    const output = this.#output;
    const packed = mayBeCustom(value) ? this.extension.pack(value) : undefined;
    if (packed !== undefined) {
      output.byte(format.PACKED);
      return this.value(packed, format.PACKED_DEPTH);
    }
    switch (classify(value)) {
      case "record":
        return this.#record(value, enter(room));
      case "array":
        return this.#array(value as unknown[], enter(room));
      case "map":
        return this.#map(value, enter(room));
      case "set":
        return this.#set(value, enter(room));
      case "error":
        return this.#error(value, enter(room));
      case "date":
        output.byte(format.DATE);
        return this.value(Date.prototype.getTime.call(value), room);
      case "boxed":
        output.byte(format.BOXED);
        return this.value(unbox(value), room);
      case "regexp": {
        // The copy has the real source and flags, whatever a subclass reports.
        const { source, flags } = new RegExp(value as RegExp);
        output.byte(format.REGEXP);
        output.string(source);
        return output.string(flags);
      }
      case "buffer":
        return this.#buffer(value as ArrayBuffer);
      case "view":
        return this.#view(value as ArrayBufferView);
    }
  }

  #map(value: object, room: number): void {
    // Listed first, because a getter further in may change the map.
    const items: unknown[] = [];
    Map.prototype.forEach.call(value, (item, key) => items.push(key, item));
    this.#output.byte(format.MAP);
    this.#output.count(items.length / 2);
    let i = 0;
    try {
      for (; i < items.length; i++) this.value(items[i], room);
    } catch (error) {
      throw within(error, i % 2 === 0 ? `.keys()[${i / 2}]` : mapValueStep(items[i - 1], i >> 1));
    }
  }

  #set(value: object, room: number): void {
    const items = [...Set.prototype.values.call(value)];
    this.#output.byte(format.SET);
    this.#output.count(items.length);
    let i = 0;
    try {
      for (; i < items.length; i++) this.value(items[i], room);
    } catch (error) {
      throw within(error, `.values()[${i}]`);
    }
  }

  #buffer(value: ArrayBuffer): void {
    const bytes = bytesOf(value);
    this.#output.byte(format.BUFFER);
    this.value(value.resizable ? value.maxByteLength : undefined, 0);
    this.#output.block(bytes);
  }

  #view(value: ArrayBufferView): void {
    const { type, buffer, byteOffset, length } = viewToParts(value);
    this.#output.byte(format.VIEW);
    this.#object(buffer, 0);
    this.#output.byte(VIEW_TYPES.indexOf(type));
    this.#output.count(byteOffset);
    this.#output.count(length === undefined ? 0 : length + 1);
  }

  #error(value: object, room: number): void {
    const { className, name, message, fields } = errorToParts(value, this.extension.errors);
    this.#output.byte(format.ERROR);
    this.#output.string(className);
    this.#output.string(name);
    this.#output.string(message);
    for (const field of fields) this.#errorField(field, room);
    this.#output.byte(format.END);
  }

  #errorField({ key, value, enumerable }: ErrorField, room: number): void {
    // structuredClone ignores every field but the cause, so no other may make an error unfit to send.
    const optional = this.salvaging || key !== "cause";
    // Trying again at each mention could take exponential time among errors that share fields.
    if (optional && this.#leftOut?.has(value)) return;
    const length = this.#output.length;
    const objects = this.#identities.count;
    const shapes = this.#shapes.count;
    try {
      this.#output.byte(enumerable ? format.FIELD : format.HIDDEN_FIELD);
      this.#output.string(key);
      this.value(value, room);
    } catch (error) {
      const pastLimit = error instanceof Refusal && error.kind === "limit";
      if (!optional || (pastLimit && !this.salvaging)) throw within(error, propertyStep(key));
      this.#output.length = length;
      this.#identities.rewind(objects);
      this.#shapes.rewind(shapes);
      (this.#leftOut ??= new Set()).add(value);
    }
  }
}

function enter(room: number): number {
  if (room > 0) return room - 1;
  throw new Refusal(
    `nested past the limit of ${format.MAX_DEPTH.toLocaleString("en")} levels`,
    "Send a flatter structure",
    "limit",
  );
}
