// A shape is a record's list of keys. The first record with a shape writes it in full: a 0, a cache slot, and then a
// count and the keys, padded to whole words. Later records in the same scope write only the shape's number, from 1.
// Both sides also cache encoded shapes between messages, which saves work and never changes the bytes.

import { isFarIndex } from "../containers.ts";
import { damaged } from "./format.ts";
import type { Input } from "./input.ts";
import type { Output } from "./output.ts";

const SLOTS = 256;
const MAX_KEYS = 128;
const MAX_CHARACTERS = 2048;

/** A shape as a reader knows it. */
export interface Shape {
  readonly keys: readonly string[];
  readonly words: readonly number[];
  /** False if assigning a key would meet a setter or a frozen property of Object.prototype. */
  readonly assignable: boolean;
  /** Whether a key is an index far beyond the number of keys. */
  readonly sparse: boolean;
}

interface WrittenShape {
  readonly keys: readonly string[];
  readonly words: readonly number[];
  /** The scope that last wrote this shape in full, and the shape's number in that scope. */
  scope: number;
  number: number;
}

/** The cache slot for these keys, or -1 if they are too many or too long to be worth keeping. */
export function slotOf(keys: readonly string[]): number {
  if (keys.length > MAX_KEYS) return -1;
  let hash = 0;
  let characters = 0;
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i]!;
    const { length } = key;
    characters += length;
    if (length > 0) hash = Math.imul(hash + (length << 8) + key.charCodeAt(length - 1), 0x9e3779b1);
  }
  return characters > MAX_CHARACTERS ? -1 : (hash >>> 24) % SLOTS;
}

/** Writes shapes, each in full only once in a scope. */
export class ShapeWriter {
  readonly #slots: (WrittenShape | undefined)[] = new Array(SLOTS).fill(undefined);
  #scope = 0;
  #count = 0;

  /** How many shapes have been written in full in this scope. */
  get count(): number {
    return this.#count;
  }

  /** Goes back to when `count` shapes had been written. Any shape that is used again is then written in full. */
  rewind(count: number): void {
    this.#scope++;
    this.#count = count;
  }

  write(output: Output, keys: readonly string[], slot: number): void {
    let shape = this.#slots[slot];
    if (shape !== undefined && !sameKeys(shape.keys, keys)) shape = undefined;
    if (shape?.scope === this.#scope) return output.count(shape.number);
    output.byte(0);
    output.byte(slot);
    output.align(4);
    if (shape === undefined) shape = this.#slots[slot] = spell(output, keys);
    else output.append(shape.words);
    shape.scope = this.#scope;
    shape.number = ++this.#count;
  }
}

/** Shared by all readers, because a reader over an ordinary buffer usually reads only one message. */
const readSlots: (Shape | undefined)[] = new Array(SLOTS).fill(undefined);

/** Reads a shape that was written in full, after its leading 0. */
export function readShape(input: Input): Shape {
  const slot = input.byte();
  input.align(4);
  const known = readSlots[slot];
  if (known !== undefined && input.skipWords(known.words)) return known;
  const start = input.position;
  const count = input.count();
  if (count > MAX_KEYS) throw damaged("a record has too many keys");
  const keys = [];
  for (let i = 0; i < count; i++) keys.push(input.string());
  if (slotOf(keys) !== slot) throw damaged("a record's keys do not match their hash");
  const assignable = !keys.some((key) => key in Object.prototype);
  const sparse = keys.some((key, index) => isFarIndex(key, index));
  return readSlots[slot] = { keys, words: input.wordsSince(start), assignable, sparse };
}

function spell(output: Output, keys: readonly string[]): WrittenShape {
  const start = output.length;
  output.count(keys.length);
  for (const key of keys) output.string(key);
  return { keys, words: output.wordsSince(start), scope: 0, number: 0 };
}

function sameKeys(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}
