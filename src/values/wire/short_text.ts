// Makes short Latin-1 strings without calling into the runtime.

/** Up to this length a loop beats a call into the runtime. Twice this length must fit in a one-byte count. */
export const SHORT_TEXT = 32;

const SLOTS = 1024;

/** One list of character codes for each length. */
const codeLists = Array.from({ length: SHORT_TEXT + 1 }, (_, length) => Array.from({ length }, () => 0));
const recent: string[] = new Array(SLOTS).fill("");

export function shortString(bytes: Uint8Array, start: number, length: number): string {
  if (length === 1) return String.fromCharCode(bytes[start]!);
  const codes = codeLists[length]!;
  for (let i = 0; i < length; i++) codes[i] = bytes[start + i]!;
  return String.fromCharCode.apply(null, codes);
}

/** As `shortString`, but reuses a recent equal string, so that V8 need not hash it again when it is used as a key. */
export function recentString(bytes: Uint8Array, start: number, length: number): string {
  let hash = length;
  for (let i = 0; i < length; i++) hash = (Math.imul(hash, 31) + bytes[start + i]!) | 0;
  const slot = hash & (SLOTS - 1);
  const known = recent[slot]!;
  if (known.length === length) {
    let i = 0;
    while (i < length && known.charCodeAt(i) === bytes[start + i]) i++;
    if (i === length) return known;
  }
  return recent[slot] = shortString(bytes, start, length);
}
