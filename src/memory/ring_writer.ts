// The writing end of a ring. See ring_layout.ts.
import { Queue } from "../base/queue.ts";
import { HEAD, HEADER_WORDS, paddedWords, type RingMemory, STARVED, TAIL } from "./ring_layout.ts";

/** The body of a frame: `length` bytes at the start of `words`. The ring's writer releases it after copying it. */
export interface Payload {
  readonly words: Int32Array;
  readonly length: number;
  release(): void;
}

/** Part of the backlog: either a chunk that small frames were copied into, or a large payload's own memory. */
interface Stretch {
  readonly words: Int32Array;
  readonly payload?: Payload;
  from: number;
  to: number;
}

const CHUNK_WORDS = 4096;
/** Below this many words a loop beats `set`, which needs a subarray. */
const LOOP_WORDS = 64;

/** Writes frames in order and never blocks: what does not fit waits on this thread's heap for `flush`. */
export class RingWriter {
  readonly #control: Int32Array;
  readonly #data: Int32Array;
  readonly #annex: Int32Array;
  readonly #backlog = new Queue<Stretch>();
  /** The backlog's last stretch, while more small frames can join it. */
  #chunk: Stretch | undefined;
  #head = 0;
  /** A cached copy of TAIL. Reloading costs a cache miss, so it is done only when this copy shows too little room. */
  #tail = 0;
  /** Set while the annex is in use: the position that TAIL must reach before the annex is free again. */
  #annexUntil: number | undefined;

  constructor({ control, data, annex }: RingMemory) {
    this.#annex = annex;
    this.#control = control;
    this.#data = data;
  }

  get backlogged(): boolean {
    return this.#backlog.size > 0;
  }

  /** Whether `flush` would move anything. */
  get flushable(): boolean {
    return this.backlogged && this.#room(1) > 0;
  }

  write(kind: number, id: number, route: number, payload: Payload): void {
    const size = HEADER_WORDS + paddedWords(payload.length);
    const at = this.#head & (this.#data.length - 1);
    if (size > this.#data.length / 4 && this.#annexTakes(payload.length)) {
      putHeader(this.#data, at, kind, id, route, ~payload.length);
      putPayload(this.#annex, 0, payload);
      this.#advance(HEADER_WORDS);
      this.#annexUntil = this.#head;
      return;
    }
    if (this.backlogged || at + size > this.#data.length || this.#room(size) < size) {
      this.#defer(kind, id, route, payload);
      this.flush();
      return;
    }
    putHeader(this.#data, at, kind, id, route, payload.length);
    putPayload(this.#data, at + HEADER_WORDS, payload);
    this.#advance(size);
  }

  /** Moves as much of the backlog into the ring as fits, and tells whether anything did. */
  flush(): boolean {
    if (!this.backlogged) return false;
    const before = this.#head;
    for (let stretch = this.#backlog.peek(); stretch; stretch = this.#backlog.peek()) {
      const at = this.#head & (this.#data.length - 1);
      // A quarter of the ring at a time, so that the reader copies one part out while the next goes in.
      const wanted = Math.min(stretch.to - stretch.from, this.#data.length - at, this.#data.length / 4);
      const size = Math.min(wanted, this.#room(wanted));
      if (size === 0) break;
      this.#data.set(stretch.words.subarray(stretch.from, stretch.from + size), at);
      this.#advance(size);
      stretch.from += size;
      if (stretch.from < stretch.to) continue;
      this.#backlog.shift();
      stretch.payload?.release();
      if (stretch === this.#chunk) this.#chunk = undefined;
    }
    Atomics.store(this.#control, STARVED, this.backlogged ? 1 : 0);
    return this.#head !== before;
  }

  #annexTakes(length: number): boolean {
    if (this.backlogged || length >= this.#annex.byteLength || this.#room(Infinity) < HEADER_WORDS) return false;
    return this.#annexUntil === undefined;
  }

  #room(wanted: number): number {
    if (this.#data.length - ((this.#head - this.#tail) | 0) < wanted) {
      this.#tail = Atomics.load(this.#control, TAIL);
      if (this.#annexUntil !== undefined && ((this.#tail - this.#annexUntil) | 0) >= 0) this.#annexUntil = undefined;
    }
    return this.#data.length - ((this.#head - this.#tail) | 0);
  }

  #advance(size: number): void {
    this.#head = (this.#head + size) | 0;
    Atomics.store(this.#control, HEAD, this.#head);
  }

  #defer(kind: number, id: number, route: number, payload: Payload): void {
    const body = paddedWords(payload.length);
    const small = body <= CHUNK_WORDS / 4;
    const size = HEADER_WORDS + (small ? body : 0);
    let chunk = this.#chunk;
    if (!chunk || chunk.to + size > chunk.words.length) {
      // With no backlog the frame usually just wraps around the ring's end and is flushed at once, so allocate no
      // extra.
      chunk = this.#chunk = { words: new Int32Array(small && this.backlogged ? CHUNK_WORDS : size), from: 0, to: 0 };
      this.#backlog.push(chunk);
    }
    putHeader(chunk.words, chunk.to, kind, id, route, payload.length);
    if (small) {
      putPayload(chunk.words, chunk.to + HEADER_WORDS, payload);
    } else {
      this.#backlog.push({ words: payload.words, payload, from: 0, to: body });
      this.#chunk = undefined;
    }
    chunk.to += size;
  }
}

function putHeader(into: Int32Array, at: number, kind: number, id: number, route: number, length: number): void {
  into[at] = length;
  into[at + 1] = kind;
  into[at + 2] = id;
  into[at + 3] = route;
}

function putPayload(into: Int32Array, at: number, payload: Payload): void {
  const { words } = payload;
  const count = (payload.length + 3) >> 2;
  if (count > LOOP_WORDS) into.set(words.subarray(0, count), at);
  else for (let i = 0; i < count; i++) into[at + i] = words[i];
  payload.release();
}
