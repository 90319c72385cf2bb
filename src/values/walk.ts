// Walks a value, and decides what is copied and in what order (Copied). The other files of this folder classify values
// and take them apart for it. Two encoders extend the walk to write bytes: wire/ for messages, and ../stored_values for
// stores. Both therefore accept the same values, and throw the same Refusal for the rest.
import { types } from "node:util";
import { arrayToParts } from "./array_parts.ts";
import { bytesOf, ownBytesOf, type ViewParts, viewToParts } from "./binary_parts.ts";
import { classify, itemsOf, mayBeCustom, refuseIfArguments, unbox } from "./classify.ts";
import { type ErrorField, type ErrorHead, errorToParts } from "./error_parts.ts";
import type { Extension } from "./extension.ts";
import { Identities } from "./identities.ts";
import { MAX_DEPTH, PACKED_DEPTH } from "./limits.ts";
import { isNewlyLossy, warnOfLoss } from "./lossy_classes.ts";
import { propertyStep, Refusal, within } from "./refusal.ts";
import { Wrapped } from "./wrapped.ts";

const { isProxy } = types;

/** The kinds of object that hold a single value. */
export type Wrapper = "packed" | "date" | "boxed";
/** The kinds of object that hold a list of values. A map's list alternates keys and values. */
export type List = "array" | "map" | "set";

/**
 * Walks values, and keeps track of the objects that they share. `room` is how many more levels may be entered.
 *
 * An encoder extends it with the methods that write, any of which may throw a Refusal. Each encoder has its own loops
 * over items, because V8 optimises a loop for the classes that it has seen, and a shared loop slows messages by a
 * third.
 */
export abstract class Walk {
  extension: Extension;
  /** Whether to drop an error's uncopyable `cause`, or a field that exceeds a limit, instead of throwing. */
  salvaging = false;
  readonly #identities = new Identities();
  #leftOut: Set<unknown> | undefined;
  /** One instance of each class that needs a warning, by prototype. */
  #lossy: Map<object, object> | undefined;

  constructor(extension: Extension) {
    this.extension = extension;
  }

  /**
   * Walks a whole value. If it is an argument, `index` is its position, for warnings.
   *
   * @throws {Refusal} If it cannot be copied. What a getter throws passes through.
   */
  root(value: unknown, index?: number): void {
    if (Wrapped.is(value)) return this.#root(value.contents, MAX_DEPTH + value.levels, index);
    this.#root(value, MAX_DEPTH, index);
  }

  #root(value: unknown, room: number, index: number | undefined): void {
    this.value(value, room);
    if (this.#lossy === undefined) return;
    for (const instance of this.#lossy.values()) warnOfLoss(instance, value as object, index);
    this.#lossy = undefined;
  }

  /** Ends a scope: later values cannot refer to objects written so far. False if there were no such objects. */
  forget(): boolean {
    if (this.#identities.count === 0) return false;
    this.#identities.rewind(0);
    this.#leftOut = this.#lossy = undefined;
    return true;
  }

  /** Writes a primitive, or calls `object`. */
  protected abstract value(value: unknown, room: number): void;
  /** Writes a reference to an object that was met before. */
  protected abstract seen(number: number): void;
  /** Calls `properties`, unless the encoding has a better way. */
  protected abstract record(value: object, keys: readonly string[], room: number): void;
  /** Writes the first `length` items, and adds an `itemStep` to the path of a refusal. */
  protected abstract list(kind: List, items: readonly unknown[], length: number, room: number): void;
  /** Begins a record, or with a length an array, whose properties follow as `key` and a value. */
  protected abstract openProperties(length: number | undefined): void;
  protected abstract key(key: string): void;
  protected abstract closeProperties(length: number | undefined): void;
  protected abstract wrapper(kind: Wrapper, value: unknown, room: number): void;
  protected abstract regexp(source: string, flags: string): void;
  protected abstract buffer(bytes: Uint8Array, maxByteLength: number | undefined): void;
  /** The view's buffer is written between this and `closeView`. */
  protected abstract openView(view: ViewParts): void;
  protected abstract closeView(view: ViewParts): void;
  /** The error's fields are written between this and `closeError`. */
  protected abstract openError(head: ErrorHead): void;
  protected abstract closeError(): void;
  protected abstract field(field: ErrorField, room: number): void;
  /** Returns a function that undoes everything written after this call. */
  protected abstract mark(): () => void;

  protected object(value: object, room: number): void {
    const number = this.#identities.meet(value);
    if (number >= 0) return this.seen(number);
    if (!isProxy(value)) {
      const prototype = Object.getPrototypeOf(value);
      if (Array.isArray(value)) {
        if (prototype === Array.prototype) return this.#array(value, enter(room));
      } else if (prototype === Object.prototype) return this.#record(value, enter(room));
    }
    this.#exotic(value, room);
  }

  #record(value: object, room: number): void {
    const keys = Object.keys(value);
    if (keys.length === 0 || keys[0] === "0") refuseIfArguments(value);
    this.record(value, keys, room);
  }

  #array(array: unknown[], room: number): void {
    const { length } = array;
    const { keys, source } = arrayToParts(array);
    if (keys === undefined) this.list("array", source, length, room);
    else this.properties(source, keys, length, room);
  }

  protected properties(source: object, keys: readonly string[], length: number | undefined, room: number): void {
    this.openProperties(length);
    for (const key of keys) {
      // A getter may have deleted it.
      if (!Object.hasOwn(source, key)) continue;
      try {
        this.key(key);
        this.value((source as Record<string, unknown>)[key], room);
      } catch (error) {
        throw within(error, propertyStep(key));
      }
    }
    this.closeProperties(length);
  }

  #exotic(value: object, room: number): void {
    const custom = mayBeCustom(value);
    const packed = custom ? this.extension.pack(value) : undefined;
    if (packed !== undefined) return this.wrapper("packed", packed, PACKED_DEPTH);
    const kind = classify(value);
    if (custom && isNewlyLossy(value, kind)) this.#noteLoss(value);
    switch (kind) {
      case "record":
        return this.#record(value, enter(room));
      case "array":
        return this.#array(value as unknown[], enter(room));
      case "map":
      case "set": {
        // Take a snapshot of the items, because a getter inside one may change the collection.
        const items = itemsOf(kind, value);
        return this.list(kind, items, items.length, enter(room));
      }
      case "error":
        return this.#error(value, enter(room));
      case "date":
        return this.wrapper(kind, Date.prototype.getTime.call(value), 0);
      case "boxed":
        return this.wrapper(kind, unbox(value), 0);
      case "regexp": {
        // The copy has the real source and flags, whatever a subclass reports.
        const { source, flags } = new RegExp(value as RegExp);
        return this.regexp(source, flags);
      }
      case "buffer": {
        const buffer = value as ArrayBuffer;
        return this.buffer(bytesOf(buffer), buffer.resizable ? buffer.maxByteLength : undefined);
      }
      case "view":
        return this.#view(value as ArrayBufferView);
    }
  }

  #noteLoss(instance: object): void {
    const lossy = this.#lossy ??= new Map(), prototype = Object.getPrototypeOf(instance);
    if (!lossy.has(prototype)) lossy.set(prototype, instance);
  }

  #view(value: ArrayBufferView): void {
    const parts = viewToParts(value), own = ownBytesOf(value, parts);
    const view = own ? { ...parts, byteOffset: 0, length: own.length } : parts;
    this.openView(view);
    if (own) {
      // The decoder will number the buffer that it makes for these bytes, so use up a number here too.
      this.#identities.meet(own);
      this.buffer(own, undefined);
    } else this.object(parts.buffer, 0);
    this.closeView(view);
  }

  #error(value: object, room: number): void {
    const parts = errorToParts(value, this.extension.errors), lossy = this.#lossy;
    this.#lossy = undefined;
    this.openError(parts);
    for (const field of parts.fields) this.#errorField(field, room);
    this.closeError();
    // Don't warn about instances inside an error. They are copied best-effort, and often belong to another library.
    this.#lossy = lossy;
  }

  #errorField(field: ErrorField, room: number): void {
    const { key, value } = field;
    // structuredClone ignores every field but `cause`, so any other field that cannot be copied is just left out.
    const optional = this.salvaging || key !== "cause";
    // Skip a value that has failed before. Retrying could take exponential time among errors that share fields.
    if (optional && this.#leftOut?.has(value)) return;
    const takeBack = this.mark(), objects = this.#identities.count;
    try {
      this.field(field, room);
    } catch (error) {
      const pastLimit = error instanceof Refusal && error.kind === "limit";
      if (!optional || (pastLimit && !this.salvaging)) throw within(error, propertyStep(key));
      takeBack();
      this.#identities.rewind(objects);
      (this.#leftOut ??= new Set()).add(value);
    }
  }
}

function enter(room: number): number {
  if (room > 0) return room - 1;
  const found = `nested past the limit of ${MAX_DEPTH.toLocaleString("en")} levels`;
  throw new Refusal(found, "Use a flatter structure", "limit");
}
