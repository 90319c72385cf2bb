// Writes what a walk finds as JSON, in which `{"$tag": ...}` stands for whatever JSON lacks.
import type { ViewParts } from "../values/binary_parts.ts";
import { refusePrimitive } from "../values/classify.ts";
import type { ErrorField, ErrorHead } from "../values/error_parts.ts";
import { itemStep, within } from "../values/refusal.ts";
import { type List, Walk, type Wrapper } from "../values/walk.ts";
import { checkSize, type Sections } from "./sections.ts";

/** Text that JSON writes as it is. Testing for it is quicker than calling JSON.stringify. */
const PLAIN_TEXT = /^[ !#-[\]-~]*$/;

/** Builds the JSON and the binary blocks of one value. */
export class Encoder extends Walk implements Sections {
  json = "";
  readonly blocks: Uint8Array[] = [];
  #binaryLength = 0;
  /** Whether the next item or property follows another, and so needs a comma. */
  #follows = false;

  protected value(value: unknown, room: number): void {
    if (typeof value === "object" && value !== null) this.object(value, room);
    else this.#item(primitive(value));
  }

  protected seen(number: number): void {
    this.#item(`{"$seen":${number}}`);
  }

  protected record(value: object, keys: readonly string[], room: number): void {
    this.properties(value, keys, undefined, room);
  }

  protected openProperties(length: number | undefined): void {
    this.#open(length === undefined ? "{" : `{"$array":[${length},{`);
  }

  protected key(key: string): void {
    this.#open(`${quote(key[0] === "$" ? `$${key}` : key)}:`);
  }

  protected closeProperties(length: number | undefined): void {
    this.#close(length === undefined ? "}" : "}]}");
  }

  protected list(kind: List, items: readonly unknown[], length: number, room: number): void {
    this.#open(kind === "array" ? "[" : `{"$${kind}":[`);
    let i = 0;
    try {
      for (; i < length; i++) this.value(items[i], room);
    } catch (error) {
      throw within(error, itemStep(kind, items, i));
    }
    this.#close(kind === "array" ? "]" : "]}");
  }

  protected wrapper(kind: Wrapper, value: unknown, room: number): void {
    this.#open(`{"$${kind}":`);
    this.value(value, room);
    this.#close("}");
  }

  protected regexp(source: string, flags: string): void {
    this.#item(`{"$regexp":[${quote(source)},"${flags}"]}`);
  }

  protected buffer(bytes: Uint8Array, maxByteLength: number | undefined): void {
    this.#binaryLength += bytes.length;
    this.#item(`{"$buffer":[${bytes.length},${maxByteLength ?? null}]}`);
    // Copied, because a getter later in the walk may resize or detach the buffer.
    this.blocks.push(bytes.slice());
  }

  protected openView({ type }: ViewParts): void {
    this.#open(`{"$view":["${type}",`);
  }

  protected closeView({ byteOffset, length }: ViewParts): void {
    this.#close(`,${byteOffset},${length ?? null}]}`);
  }

  protected openError({ className, name, message }: ErrorHead): void {
    this.#item(`{"$error":[${quote(className)},${quote(name)},${quote(message)}`);
  }

  protected field({ key, value, enumerable }: ErrorField, room: number): void {
    this.#item(`[${quote(key)}`);
    this.value(value, room);
    this.#close(`,${enumerable}]`);
  }

  protected closeError(): void {
    this.#close("]}");
  }

  protected mark(): () => void {
    const { json } = this, blocks = this.blocks.length, binaryLength = this.#binaryLength, follows = this.#follows;
    return () => {
      this.json = json;
      this.blocks.length = blocks;
      this.#binaryLength = binaryLength;
      this.#follows = follows;
    };
  }

  #open(json: string): void {
    this.#item(json);
    this.#follows = false;
  }

  #item(json: string): void {
    this.#close(this.#follows ? `,${json}` : json);
  }

  #close(json: string): void {
    // This lower bound on the size refuses a huge value early. `joinSections` checks the exact size in UTF-8.
    checkSize(this.json.length + json.length + this.#binaryLength);
    this.json += json;
    this.#follows = true;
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
