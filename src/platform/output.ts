// Printing from the library's threads.
import { Buffer } from "node:buffer";
import process from "node:process";
import { isDeno } from "./runtime.ts";

/**
 * Node passes a worker's output through its parents' event loops, so it comes late, or not at all if the process ends
 * first. This makes the thread write its own.
 */
export function printDirectly(): void {
  if (isDeno) return;
  for (const [descriptor, stream] of [[1, process.stdout], [2, process.stderr]] as const) {
    stream._writev = (chunks, done) => {
      for (const { chunk, encoding } of chunks) writeAll(descriptor, Buffer.from(chunk, encoding));
      done();
    };
  }
}

function writeAll(descriptor: number, bytes: Uint8Array): void {
  // Not imported, because Deno, which never comes here, is slow to load it.
  const { writeSync } = process.getBuiltinModule("node:fs");
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      // A full pipe drains; anything else means that nobody is reading.
      if ((error as { code?: string }).code !== "EAGAIN") return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}
