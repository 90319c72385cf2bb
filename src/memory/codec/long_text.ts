// The quickest way that each runtime has to copy a string into a buffer.

import type { Buffer } from "node:buffer";

const encoder = new TextEncoder();

/** Whether any code unit needs two bytes. V8 answers at once for a string that it stores in one. */
export function isWide(text: string): boolean {
  return /[\u0100-\uffff]/.test(text);
}

export function writeLatin1(text: string, target: Buffer, at: number): void {
  const room = new Uint8Array(target.buffer, at, text.length);
  if (encoder.encodeInto(text, room).read === text.length) return;
  for (let i = 0; i < text.length; i++) room[i] = text.charCodeAt(i);
}

export function writeUtf16(text: string, target: Buffer, at: number): void {
  target.write(text, at, text.length * 2, "utf16le");
}
