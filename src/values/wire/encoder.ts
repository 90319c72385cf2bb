// Writes what a walk finds in the format of format.ts.
import { VIEW_TYPES, type ViewParts } from "../binary_parts.ts";
import { refusePrimitive } from "../classify.ts";
import type { ErrorField, ErrorHead } from "../error_parts.ts";
import type { Extension } from "../extension.ts";
import { itemStep, propertyStep, within } from "../refusal.ts";
import { type List, Walk, type Wrapper } from "../walk.ts";
import * as format from "./format.ts";
import type { Output } from "./output.ts";
import { ShapeWriter, slotOf } from "./shapes.ts";

/** Appends values to an output. */
export class Encoder extends Walk {
  readonly #output: Output;
  readonly #shapes = new ShapeWriter();

  constructor(output: Output, extension: Extension) {
    super(extension);
    this.#output = output;
  }

  override forget(): boolean {
    if (!super.forget()) return false;
    this.#shapes.rewind(0);
    return true;
  }

  protected value(value: unknown, room: number): void {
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
      else this.object(value, room);
    } else if (typeof value === "boolean") output.byte(value ? format.TRUE : format.FALSE);
    else if (value === undefined) output.byte(format.UNDEFINED);
    else if (typeof value === "bigint") this.#bigint(value);
    else throw refusePrimitive(value);
  }

  protected seen(number: number): void {
    this.#output.byte(format.SEEN);
    this.#output.count(number);
  }

  protected record(value: object, keys: readonly string[], room: number): void {
    const slot = slotOf(keys);
    if (slot < 0) return this.properties(value, keys, undefined, room);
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

  protected openProperties(length: number | undefined): void {
    this.#output.byte(length === undefined ? format.DICTIONARY : format.IRREGULAR_ARRAY);
    if (length !== undefined) this.#output.count(length);
  }

  protected key(key: string): void {
    this.#output.byte(format.FIELD);
    this.#output.string(key);
  }

  protected closeProperties(): void {
    this.#output.byte(format.END);
  }

  protected list(kind: List, items: readonly unknown[], length: number, room: number): void {
    this.#output.byte(kind === "array" ? format.ARRAY : kind === "map" ? format.MAP : format.SET);
    this.#output.count(kind === "map" ? length / 2 : length);
    let i = 0;
    try {
      for (; i < length; i++) {
        const item = items[i];
        if (item === undefined && !(i in items)) this.#output.byte(format.ABSENT);
        else this.value(item, room);
      }
    } catch (error) {
      throw within(error, itemStep(kind, items, i));
    }
  }

  protected wrapper(kind: Wrapper, value: unknown, room: number): void {
    this.#output.byte(kind === "date" ? format.DATE : kind === "packed" ? format.PACKED : format.BOXED);
    this.value(value, room);
  }

  protected regexp(source: string, flags: string): void {
    this.#output.byte(format.REGEXP);
    this.#output.string(source);
    this.#output.string(flags);
  }

  protected buffer(bytes: Uint8Array, maxByteLength: number | undefined): void {
    this.#output.byte(format.BUFFER);
    this.value(maxByteLength, 0);
    this.#output.block(bytes);
  }

  protected openView(): void {
    this.#output.byte(format.VIEW);
  }

  protected closeView({ type, byteOffset, length }: ViewParts): void {
    this.#output.byte(VIEW_TYPES.indexOf(type));
    this.#output.count(byteOffset);
    this.#output.count(length === undefined ? 0 : length + 1);
  }

  protected openError({ className, name, message }: ErrorHead): void {
    this.#output.byte(format.ERROR);
    for (const text of [className, name, message]) this.#output.string(text);
  }

  protected field({ key, value, enumerable }: ErrorField, room: number): void {
    this.#output.byte(enumerable ? format.FIELD : format.HIDDEN_FIELD);
    this.#output.string(key);
    this.value(value, room);
  }

  protected closeError(): void {
    this.#output.byte(format.END);
  }

  protected mark(): () => void {
    const { length } = this.#output, { count } = this.#shapes;
    return () => {
      this.#output.length = length;
      this.#shapes.rewind(count);
    };
  }

  #bigint(value: bigint): void {
    this.#output.byte(format.BIGINT);
    this.#output.byte(value < 0n ? 1 : 0);
    this.#output.string((value < 0n ? -value : value).toString(16));
  }
}
