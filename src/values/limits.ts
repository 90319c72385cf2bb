// How large and how deep a value may be, in either encoding (Bounded).

/** The most bytes in one message or stored value. */
export const MAX_BYTES: number = 64 * 1024 * 1024;
/** The most containers that may lie inside one another. */
export const MAX_DEPTH = 1000;
/** The levels that an extension's data may use, which do not count towards MAX_DEPTH. */
export const PACKED_DEPTH = 8;
/** The most levels that the library may wrap around a value. They do not count towards MAX_DEPTH (wrapped.ts). */
export const WRAPPED_DEPTH = 3;
/** A decoder's depth limit. The last 4 levels are for a packed object, a view, its buffer and the buffer's maximum. */
export const MAX_LEVELS: number = WRAPPED_DEPTH + MAX_DEPTH + PACKED_DEPTH + 4;
