// A value is one tag byte and what the tag's comment lists. A "count" is an unsigned LEB128 number.
// A "string" is a count (twice the length, plus 1 if wide) and then Latin-1 bytes or, if wide,
// UTF-16 code units at an even offset. A "block" is a count and then bytes at a multiple of 8.
// Padding is zero, so that equal values give equal bytes.

export const UNDEFINED = 1;
export const NULL = 2;
export const FALSE = 3;
export const TRUE = 4;
/** Has its own tag because NaN has many bit patterns. */
export const NAN = 5;
/** Four bytes. */
export const INT32 = 6;
/** Eight bytes. */
export const FLOAT64 = 7;
/** A string. */
export const STRING = 8;
/** A byte that is 1 if negative, then the magnitude as a hexadecimal string. */
export const BIGINT = 9;
/** A count: which of the objects met so far this is. */
export const SEEN = 10;
/** A shape (see shapes.ts), then a value or ABSENT for each of its keys. */
export const RECORD = 11;
/** Properties: FIELD, a string and a value, repeated until END. */
export const DICTIONARY = 12;
/** A count, then that many values or ABSENT. */
export const ARRAY = 13;
/** An array with holes or named properties: its length as a count, then properties. */
export const IRREGULAR_ARRAY = 14;
/** A count, then that many pairs of values. */
export const MAP = 15;
/** A count, then that many values. */
export const SET = 16;
/** Its time as a value. */
export const DATE = 17;
/** Source and flags as strings. */
export const REGEXP = 18;
/** The primitive value inside. */
export const BOXED = 19;
/** Its maximum length as a value (undefined unless resizable), then a block. */
export const BUFFER = 20;
/** Its buffer as a value, a byte for its class, its offset, and its length plus 1 (0 if tracking). */
export const VIEW = 21;
/** Class, name and message as strings, then until END: FIELD or HIDDEN_FIELD, a string, a value. */
export const ERROR = 22;
export const FIELD = 23;
export const HIDDEN_FIELD = 24;
/** The value that the extension gave. */
export const PACKED = 25;
/** Stands for a property or item that a getter deleted before the encoder reached it. */
export const ABSENT = 26;
export const END = 27;
/** Tags from here up are themselves the integers from 0 to 127. */
export const SMALL_INT = 128;

/** The error for bytes that no writer made. */
export function damaged(found: string): Error {
  return new Error(`Cannot decode a message: its bytes are damaged (${found})`);
}
