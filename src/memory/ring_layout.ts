// A ring is a stream of frames with one writer and one reader. A frame is a four-word header (payload bytes, kind,
// id, route) and its payload, padded to four words so that a header never straddles the ring's end. Positions count
// words and wrap as 32-bit integers. Neither side holds a lock: a frame exists once HEAD has moved past it.
//
// A ring may have an annex: a separate area that holds one large payload at a time, so that the payload is written in
// one go and read in place. Such a frame has only its header in the ring, with `~length` in place of the length.

export const HEADER_WORDS = 4;

/** Words that different threads write are this far apart, so that they never share a cache line. */
export const LINE = 32;

/** Written by the writer: the position after the last word that may be read. */
export const HEAD = 0;
/** Written by the reader: the position of the first word that may not be overwritten. */
export const TAIL = LINE;
/** Written by the reader: how many frames it has begun to handle. */
export const TAKEN = LINE + 1;
/** Written by the writer: 1 while it holds frames that did not fit. */
export const STARVED = 2 * LINE;

const CONTROL_WORDS = 3 * LINE;

/** The parts of a ring's memory. The length of `data` is a power of two. */
export interface RingMemory {
  readonly control: Int32Array;
  readonly data: Int32Array;
  readonly annex: Int32Array;
}

/** The bytes that a ring of `capacity` bytes takes, with an annex of `annex` bytes. */
export function ringSize(capacity: number, annex = 0): number {
  return CONTROL_WORDS * 4 + capacity + annex;
}

/** The ring of `capacity` bytes that starts at byte `offset`. */
export function ringAt(buffer: SharedArrayBuffer, offset: number, capacity: number, annex = 0): RingMemory {
  return {
    control: new Int32Array(buffer, offset, CONTROL_WORDS),
    data: new Int32Array(buffer, offset + CONTROL_WORDS * 4, capacity / 4),
    annex: new Int32Array(buffer, offset + ringSize(capacity), annex / 4),
  };
}

/** The words that a payload of `length` bytes takes in a ring. */
export function paddedWords(length: number): number {
  return ((length + 15) >> 4) << 2;
}
