import { types } from "node:util";
import { classify, mayBeCustom, refuseIfArguments, refusePrimitive, unbox } from "../classify.ts";
import { type ErrorField, errorToParts } from "../error_parts.ts";
import type { Extension } from "../extension.ts";
import { mapValueStep, propertyStep, Refusal, within } from "../refusal.ts";
import { arrayToParts } from "../wire/array_parts.ts";
import { bytesOf, viewToParts } from "../wire/binary_parts.ts";
import { MAX_DEPTH, PACKED_DEPTH } from "../wire/format.ts";
import { Identities } from "../wire/identities.ts";
import { checkSize, type Sections } from "./sections.ts";

/** Text that JSON writes as it is. Testing for it is quicker than calling JSON.stringify. */
const PLAIN_TEXT = /^[ !#-[\]-~]*$/;

/**
 * Writes one value as JSON, in which `{"$tag": ...}` stands for whatever JSON lacks. `room` is how many more levels
 * may be entered.
 */
export class Encoder {
  readonly #extension: Extension;
  readonly #salvaging: boolean;
  readonly #identities = new Identities();
  readonly #blocks: Uint8Array[] = [];
  #json = "";
  #binaryLength = 0;
  #leftOut: Set<unknown> | undefined;

  /** When `salvaging`, errors lose, rather than fail on, a cause that cannot be stored or a field past a limit. */
  constructor(extension: Extension, salvaging: boolean) {
    this.#extension = extension;
    this.#salvaging = salvaging;
  }

  /** @throws {Refusal} If the value cannot be stored. */
  encode(value: unknown): Sections {
    this.#value(value, MAX_DEPTH);
    return { json: this.#json, blocks: this.#blocks };
  }

  #write(json: string): void {
    // A character takes a byte or more, so this ends a huge value early. The exact size is checked at the end.
    checkSize(this.#json.length + json.length + this.#binaryLength);
    this.#json += json;
  }

  #value(value: unknown, room: number): void {
    if (typeof value === "object" && value !== null) this.#object(value, room);
    else this.#write(primitive(value));
  }

  #tagged(tag: string, value: unknown, room: number): void {
    this.#write(`{"$${tag}":`);
    this.#value(value, room);
    this.#write("}");
  }

  #object(value: object, room: number): void {
    const number = this.#identities.meet(value);
    if (number >= 0) return this.#tagged("seen", number, 0);
    if (!types.isProxy(value) && Object.getPrototypeOf(value) === Object.prototype && !Array.isArray(value)) {
      return this.#record(value, enter(room));
    }
    const packed = mayBeCustom(value) ? this.#extension.pack(value) : undefined;
    if (packed !== undefined) return this.#tagged("packed", packed, PACKED_DEPTH);
    switch (classify(value)) {
      case "record":
        return this.#record(value, enter(room));
      case "array":
        return this.#array(value as unknown[], enter(room));
      case "map":
        return this.#map(value, enter(room));
      case "set":
        this.#write('{"$set":');
        this.#list([...Set.prototype.values.call(value)], enter(room), (i) => `.values()[${i}]`);
        return this.#write("}");
      case "error":
        return this.#error(value, enter(room));
      case "date":
        return this.#tagged("date", Date.prototype.getTime.call(value), 0);
      case "boxed":
        return this.#tagged("boxed", unbox(value), 0);
      case "regexp": {
        // The copy has the real source and flags, whatever a subclass reports.
        const { source, flags } = new RegExp(value as RegExp);
        return this.#write(`{"$regexp":[${quote(source)},"${flags}"]}`);
      }
      case "buffer":
        return this.#buffer(value as ArrayBuffer);
      case "view":
        return this.#view(value as ArrayBufferView);
    }
  }

  #record(value: object, room: number): void {
    const keys = Object.keys(value);
    if (keys.length === 0 || keys[0] === "0") refuseIfArguments(value);
    this.#properties(value, keys, room);
  }

  #properties(source: object, keys: readonly string[], room: number): void {
    let before = "{";
    for (const key of keys) {
      // A getter may have deleted it.
      if (!Object.hasOwn(source, key)) continue;
      try {
        this.#write(`${before}${quote(key[0] === "$" ? `$${key}` : key)}:`);
        this.#value((source as Record<string, unknown>)[key], room);
      } catch (error) {
        throw within(error, propertyStep(key));
      }
      before = ",";
    }
    this.#write(before === "{" ? "{}" : "}");
  }

  #array(array: unknown[], room: number): void {
    const { length } = array;
    const { keys, source } = arrayToParts(array);
    if (keys === undefined) return this.#list(source, room, (i) => `[${i}]`);
    this.#write(`{"$array":[${length},`);
    this.#properties(source, keys, room);
    this.#write("]}");
  }

  #list(items: readonly unknown[], room: number, step: (index: number) => string): void {
    const { length } = items;
    let i = 0;
    this.#write("[");
    try {
      for (; i < length; i++) {
        if (i > 0) this.#write(",");
        this.#value(items[i], room);
      }
    } catch (error) {
      throw within(error, step(i));
    }
    this.#write("]");
  }

  #map(value: object, room: number): void {
    const items = [...Map.prototype.entries.call(value)].flat();
    this.#write('{"$map":');
    this.#list(items, room, (i) => i % 2 === 0 ? `.keys()[${i / 2}]` : mapValueStep(items[i - 1], i >> 1));
    this.#write("}");
  }

  #buffer(value: ArrayBuffer): void {
    const bytes = bytesOf(value);
    this.#binaryLength += bytes.length;
    this.#write(`{"$buffer":[${bytes.length},${value.resizable ? value.maxByteLength : null}]}`);
    // Copied, because a getter further on may resize or detach it.
    this.#blocks.push(bytes.slice());
  }

  #view(value: ArrayBufferView): void {
    const { type, buffer, byteOffset, length } = viewToParts(value);
    this.#write(`{"$view":["${type}",`);
    this.#object(buffer, 0);
    this.#write(`,${byteOffset},${length ?? null}]}`);
  }

  #error(value: object, room: number): void {
    const { className, name, message, fields } = errorToParts(value, this.#extension.errors);
    this.#write(`{"$error":[${quote(className)},${quote(name)},${quote(message)}`);
    for (const field of fields) this.#errorField(field, room);
    this.#write("]}");
  }

  /** Leaves out the same fields as a message between threads does. */
  #errorField({ key, value, enumerable }: ErrorField, room: number): void {
    const optional = this.#salvaging || key !== "cause";
    if (optional && this.#leftOut?.has(value)) return;
    const json = this.#json, binaryLength = this.#binaryLength;
    const blocks = this.#blocks.length, objects = this.#identities.count;
    try {
      this.#write(`,[${quote(key)},`);
      this.#value(value, room);
      this.#write(`,${enumerable}]`);
    } catch (error) {
      const pastLimit = error instanceof Refusal && error.kind === "limit";
      if (!optional || (pastLimit && !this.#salvaging)) throw within(error, propertyStep(key));
      this.#json = json;
      this.#binaryLength = binaryLength;
      this.#blocks.length = blocks;
      this.#identities.rewind(objects);
      (this.#leftOut ??= new Set()).add(value);
    }
  }
}

function primitive(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "number") {
    if (Object.is(value, -0)) return '{"$number":"-0"}';
    return Number.isFinite(value) ? `${value}` : `{"$number":"${value}"}`;
  }
  if (typeof value === "boolean" || value === null) return `${value}`;
  if (typeof value === "bigint") return `{"$bigint":"${value}"}`;
  if (value === undefined) return '{"$undefined":null}';
  throw refusePrimitive(value);
}

function quote(text: string): string {
  checkSize(text.length);
  return PLAIN_TEXT.test(text) ? `"${text}"` : JSON.stringify(text);
}

function enter(room: number): number {
  if (room > 0) return room - 1;
  const found = `nested past the limit of ${MAX_DEPTH.toLocaleString("en")} levels`;
  throw new Refusal(found, "Use a flatter structure", "limit");
}
