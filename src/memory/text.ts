// Strings in shared records. They are stored as UTF-16, because UTF-8 would lose lone surrogates.

/** Writes `text` at byte `offset`. */
export function putText(buffer: SharedArrayBuffer, offset: number, text: string): void {
  const units = new Uint16Array(buffer, offset, text.length);
  for (let i = 0; i < text.length; i++) units[i] = text.charCodeAt(i);
}

/** Reads `length` code units at byte `offset`. */
export function getText(buffer: SharedArrayBuffer, offset: number, length: number): string {
  let text = "";
  for (const unit of new Uint16Array(buffer, offset, length)) text += String.fromCharCode(unit);
  return text;
}

/** FNV-1a, the same on every thread. Never negative. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  // Multiplying mixes bits upwards only, and callers use the low bits, so fold the high bits down.
  return (hash ^ (hash >>> 15)) & 0x3fffffff;
}
