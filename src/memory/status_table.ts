// Rows of statistics that one thread updates and another reads, even while the first is blocked. The numbers are only
// informational, so they are not atomic. Rows are reused, so a reader checks that STAMP did not change as it read.
import { growable, growTo } from "./growable.ts";
import { getText } from "./text.ts";

/** A row's words, all written by the owner. SIZE is in words and never changes; 0 ends the status table. */
const SIZE = 0, STAMP = 1, HANDLED = 2, HEADING = 4, RUNNING = 5, QUEUED = 6, PARKED = 7, TEXT_LENGTH = 8, TEXT = 9;

const MAX_BYTES = 2 ** 31;
const HANDLED_WRAP = 2 ** 32;

/** A row as the reader sees it. `running` is negative if nothing is running. */
export interface Figures {
  /** The text of the heading row that this row was added under. */
  heading: string;
  text: string;
  running: number;
  queued: number;
  parked: number;
  handled: number;
}

/** The owner's handle on a row. */
export class StatusRow {
  readonly at: number;
  readonly #words: Int32Array;

  constructor(words: Int32Array, at: number) {
    this.#words = words;
    this.at = at;
  }

  /** Shows the row to readers, or hides it. Its STAMP is odd while it is shown. */
  list(listed: boolean): void {
    if ((this.#words[this.at + STAMP] & 1) !== Number(listed)) Atomics.add(this.#words, this.at + STAMP, 1);
  }

  update(running: number, queued: number, parked: number): void {
    this.#words[this.at + RUNNING] = running;
    this.#words[this.at + QUEUED] = queued;
    this.#words[this.at + PARKED] = parked;
  }

  countHandled(): void {
    const low = this.#words[this.at + HANDLED] = (this.#words[this.at + HANDLED] + 1) | 0;
    if (low === 0) this.#words[this.at + HANDLED + 1]++;
  }
}

/** One thread's rows. Only that thread may add or remove any. */
export class StatusTable {
  readonly buffer: SharedArrayBuffer;
  readonly #freeBySize = new Map<number, StatusRow[]>();
  /** Has a fixed length, because a view that tracks a growable buffer's length is much slower. */
  #words: Int32Array;
  #units: Uint16Array;
  #used = 0;

  constructor(buffer: SharedArrayBuffer = growable(MAX_BYTES)) {
    this.buffer = buffer;
    this.#words = new Int32Array(buffer, 0, 0);
    this.#units = new Uint16Array(buffer, 0, 0);
  }

  /**
   * Adds a hidden row under `heading`. Without `heading`, adds a heading: remove that only once no row is under it.
   * @throws {RangeError} If the status table is full.
   */
  add(text: string, heading?: StatusRow): StatusRow {
    const size = 1 << (32 - Math.clz32(TEXT - 1 + ((text.length + 1) >> 1)));
    const row = this.#freeBySize.get(size)?.pop() ?? this.#carve(size);
    const words = this.#words, { at } = row;
    row.update(-1, 0, 0);
    words[at + HANDLED] = words[at + HANDLED + 1] = 0;
    words[at + HEADING] = heading?.at ?? -1;
    words[at + TEXT_LENGTH] = text.length;
    for (let i = 0; i < text.length; i++) this.#units[(at + TEXT) * 2 + i] = text.charCodeAt(i);
    return row;
  }

  remove(row: StatusRow): void {
    row.list(false);
    // Readers cache a heading's text by its STAMP, so change the STAMP before the row is reused.
    Atomics.add(this.#words, row.at + STAMP, 2);
    const size = this.#words[row.at + SIZE];
    const free = this.#freeBySize.get(size);
    if (free) free.push(row);
    else this.#freeBySize.set(size, [row]);
  }

  /** The rows that are listed. Any thread may read. */
  *read(): Generator<Figures> {
    const words = new Int32Array(this.buffer);
    const textAt = (at: number): string => getText(this.buffer, (at + TEXT) * 4, words[at + TEXT_LENGTH]);
    const headings = new Map<number, { stamp: number; text: string }>();
    for (let at = 0; at < words.length && Atomics.load(words, at + SIZE) > 0; at += words[at + SIZE]) {
      const stamp = Atomics.load(words, at + STAMP);
      const under = words[at + HEADING];
      if (stamp % 2 === 0 || under < 0) continue;
      const known = headings.get(under), headingStamp = Atomics.load(words, under + STAMP);
      const heading = known?.stamp === headingStamp ? known : { stamp: headingStamp, text: textAt(under) };
      const figures = {
        heading: heading.text,
        text: textAt(at),
        running: words[at + RUNNING],
        queued: words[at + QUEUED],
        parked: words[at + PARKED],
        handled: (words[at + HANDLED] >>> 0) + words[at + HANDLED + 1] * HANDLED_WRAP,
      };
      if (Atomics.add(words, at + STAMP, 0) !== stamp) continue;
      // The STAMP is unchanged, so neither the row nor its heading was removed meanwhile. The heading is safe to cache.
      headings.set(under, heading);
      yield figures;
    }
  }

  #carve(size: number): StatusRow {
    const at = this.#used;
    if (at + size > this.#words.length) {
      // Growing is a system call, so a large table takes a quarter more at once.
      if (!growTo(this.buffer, (at + size) * 5) && !growTo(this.buffer, (at + size) * 4)) {
        throw new RangeError("The keys of this thread's live actors take more than 2 GiB. Set an idleTimeout");
      }
      this.#words = new Int32Array(this.buffer, 0, this.buffer.byteLength / 4);
      this.#units = new Uint16Array(this.buffer, 0, this.buffer.byteLength / 2);
    }
    this.#used += size;
    Atomics.store(this.#words, at + SIZE, size);
    return new StatusRow(this.#words, at);
  }
}
