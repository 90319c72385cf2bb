// Frames over a socket, written in batches. frames.ts describes their format.
import type { Socket } from "node:net";
import process from "node:process";
import { Queue } from "../base/queue.ts";
import type { FrameSink } from "../interface/transport.ts";
import { type Extension, MAX_BYTES, Reader, type Writer } from "../interface/values.ts";
import { now, soon } from "../platform/clock.ts";
import { HELLO, PROTOCOL } from "./frames.ts";

const HEADER_BYTES = 16;
const CHUNK_BYTES = 2 ** 14;
/** An inbound buffer starts at the first size, and is not kept above the second. */
const FIRST_INBOUND_BYTES = 2 ** 12, KEPT_INBOUND_BYTES = 2 ** 21;
/** For up to this many words, a loop beats `set`, which needs a subarray. */
const LOOP_WORDS = 16;

/** The user of a socket. A throw from `receive` closes the socket. */
export interface Peer extends FrameSink {
  /** The other side's HELLO has arrived. */
  opened?(pid: number): void;
  /** Called before each batch is written. Frames that it sends go ahead of the batch. */
  beforeWrite?(): void;
  /** The operating system has accepted more of the backlog. */
  drained?(): void;
  /** The final callback. `fault` is the cause, or undefined if either side simply hung up. */
  closed(fault: unknown): void;
}

/** The other side speaks a different protocol, or a different version of this one. */
export class ForeignProtocol extends Error {
  readonly pid: number | undefined;

  constructor(pid: number | undefined) {
    super("It speaks another protocol");
    this.pid = pid;
  }
}

/** A socket that carries frames. It never blocks, never throws, and does not keep the thread alive. */
export class FrameSocket {
  /** The buffer that holds the latest frame. A frame's bytes are never overwritten, so they can be resent. */
  chunk: Uint8Array = new Uint8Array(0);
  /** How many bytes have been queued for writing, and how many of them may have reached the other side. */
  sent = 0;
  delivered = 0;
  readonly #socket: Socket;
  readonly #extension: Extension;
  readonly #peer: Peer;
  #words: Int32Array = new Int32Array(0);
  /** The part of `chunk` that is not yet in `#staged` or `#ready`. */
  #from = 0;
  #to = 0;
  /** Frames that `beforeWrite` can still overtake, and those that it cannot. */
  #staged: Uint8Array[] = [];
  readonly #ready = new Queue<Uint8Array>();
  #flushDue = false;
  #staging = false;
  #stuckSince: number | undefined;
  #writable = true;
  #inbound!: Uint8Array;
  #headers!: Int32Array;
  #reader!: Reader;
  #filled = 0;
  #greeted = false;
  #open = true;

  constructor(socket: Socket, extension: Extension, peer: Peer) {
    this.#socket = socket;
    this.#extension = extension;
    this.#peer = peer;
    this.#resize(FIRST_INBOUND_BYTES);
    // Swallow write errors. They would destroy the socket, and lose the other side's last frames unread.
    const write = socket._write.bind(socket);
    socket._write = (bytes, encoding, done) =>
      write(bytes, encoding, (error) => {
        if (error) this.#writeFailed();
        done();
      });
    socket.on("data", (bytes: Uint8Array) => this.#read(bytes));
    socket.on("error", (error) => this.close(error));
    socket.on("end", () => this.close());
    socket.on("close", () => this.close());
    socket.unref();
    this.begin(HELLO, PROTOCOL, process.pid, 0);
  }

  /** How many bytes wait for the other side to read. */
  get backlog(): number {
    return this.#writable ? this.sent - this.delivered + this.#socket.writableLength : 0;
  }

  /** For how many milliseconds one write has been waiting. */
  get stuckFor(): number {
    return this.#stuckSince === undefined ? 0 : now() - this.#stuckSince;
  }

  /** Queues a frame, and returns the offset in `chunk` where the caller must write its payload at once. */
  begin(kind: number, id: number, route: number, length: number): number {
    const size = frameSize(length);
    if (this.#to + size > this.chunk.length) this.#renewChunk(size);
    const at = this.#to, words = this.#words;
    words[at >> 2] = length;
    words[(at >> 2) + 1] = kind;
    words[(at >> 2) + 2] = id;
    words[(at >> 2) + 3] = route;
    this.#to += size;
    this.sent += size;
    this.flushSoon();
    return at + HEADER_BYTES;
  }

  /** Queues a frame, releases `payload`, and returns the offset of its copy in `chunk`. */
  send(kind: number, id: number, route: number, payload: Writer): number {
    const at = this.begin(kind, id, route, payload.length);
    const { words } = payload, count = (payload.length + 3) >> 2, into = this.#words;
    if (count > LOOP_WORDS) into.set(words.subarray(0, count), at >> 2);
    else for (let i = 0; i < count; i++) into[(at >> 2) + i] = words[i];
    // Zero the rest of the last word, which may hold bytes of an earlier message.
    for (let i = payload.length; i & 3; i++) this.chunk[at + i] = 0;
    payload.release();
    return at;
  }

  /** Writes now, or else as soon as the socket can accept more. */
  flush(): void {
    this.#flushDue = true;
    if (this.#staging || !this.#writeReady()) return;
    const frames = this.#takeStaged();
    this.#staging = true;
    this.#peer.beforeWrite?.();
    this.#staging = this.#flushDue = false;
    for (const piece of this.#takeStaged()) this.#ready.push(piece);
    for (const piece of frames) this.#ready.push(piece);
    this.#writeReady();
  }

  /** Flushes after the running code has finished, so that its frames go in one batch. */
  flushSoon(): void {
    if (!this.#flushDue) soon(this.#flushIfDue);
    this.#flushDue = true;
  }

  setPaused(paused: boolean): void {
    if (paused) this.#socket.pause();
    else this.#socket.resume();
  }

  /** Drops what has not been written. */
  close(fault?: unknown): void {
    if (!this.#open) return;
    this.#open = this.#writable = false;
    this.#socket.destroy();
    this.#peer.closed(fault);
  }

  readonly #flushIfDue = (): void => {
    if (this.#flushDue) this.flush();
  };

  #renewChunk(size: number): void {
    // Flush now, so that the other side can start on a long burst while the rest is being encoded.
    if (this.#to > this.#from) this.flush();
    this.#stage();
    this.chunk = new Uint8Array(Math.max(size, CHUNK_BYTES));
    this.#words = new Int32Array(this.chunk.buffer);
    this.#from = this.#to = 0;
    // A large frame counts as a backlog, so `drained` must be called even if a single write takes all of it.
    if (size > CHUNK_BYTES) this.#stuckSince ??= now();
  }

  #stage(): void {
    if (this.#to > this.#from && this.#writable) this.#staged.push(this.chunk.subarray(this.#from, this.#to));
    this.#from = this.#to;
  }

  #takeStaged(): Uint8Array[] {
    this.#stage();
    const staged = this.#staged;
    this.#staged = [];
    return staged;
  }

  /** Writes one piece at a time, so that `delivered` stays accurate. Returns true if the socket can take more. */
  #writeReady(): boolean {
    while (this.#writable && this.#socket.writableLength === 0) {
      const piece = this.#ready.shift();
      if (!piece) return true;
      this.delivered += piece.length;
      this.#socket.write(piece, this.#written);
    }
    this.#stuckSince ??= now();
    return false;
  }

  readonly #written = (): void => {
    if (this.#stuckSince === undefined || !this.#open) return;
    this.#stuckSince = undefined;
    if (this.#writeReady()) this.#flushIfDue();
    this.#peer.drained?.();
  };

  #writeFailed(): void {
    if (!this.#writable) return;
    this.#writable = false;
    // Any part of the piece may have been delivered, but not its last byte.
    this.delivered--;
  }

  #read(bytes: Uint8Array): void {
    try {
      // Grow the buffer by the bytes received, never by the length that a header claims.
      const needed = this.#filled + bytes.length;
      if (needed > this.#inbound.length) this.#resize(2 ** Math.ceil(Math.log2(needed)));
      this.#inbound.set(bytes, this.#filled);
      this.#filled = needed;
      const used = this.#parse();
      if (used === 0) return;
      this.#inbound.copyWithin(0, used, this.#filled);
      this.#filled -= used;
      if (this.#inbound.length > KEPT_INBOUND_BYTES && this.#filled <= KEPT_INBOUND_BYTES / 2) {
        this.#resize(KEPT_INBOUND_BYTES / 2);
      }
    } catch (error) {
      this.close(error);
    }
  }

  /** Passes each complete frame to the peer, and returns how many bytes were consumed. */
  #parse(): number {
    const headers = this.#headers;
    let at = 0;
    while (this.#open && at + HEADER_BYTES <= this.#filled) {
      const word = at >> 2;
      const length = headers[word], kind = headers[word + 1], id = headers[word + 2], route = headers[word + 3];
      if (!this.#greeted && (length !== 0 || kind !== HELLO || id !== PROTOCOL)) {
        throw new ForeignProtocol(kind === HELLO ? route : undefined);
      }
      if (length < 0 || length > MAX_BYTES) throw new RangeError(`A frame claims ${length} bytes`);
      const start = at + HEADER_BYTES;
      if (at + frameSize(length) > this.#filled) break;
      at += frameSize(length);
      this.#reader.seek(start, start + length);
      if (this.#greeted) this.#peer.receive(kind, id, route, this.#reader);
      else {
        this.#greeted = true;
        this.#peer.opened?.(route);
      }
    }
    return at;
  }

  #resize(capacity: number): void {
    const inbound = new Uint8Array(capacity);
    if (this.#filled > 0) inbound.set(this.#inbound.subarray(0, this.#filled));
    this.#inbound = inbound;
    this.#headers = new Int32Array(inbound.buffer);
    this.#reader = new Reader(inbound.buffer, this.#extension);
  }
}

function frameSize(length: number): number {
  return HEADER_BYTES + ((length + 7) & ~7);
}
