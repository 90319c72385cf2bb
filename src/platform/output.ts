// Printing from the library's threads.
import { Buffer } from "node:buffer";
import process from "node:process";
import { BroadcastChannel, getEnvironmentData, receiveMessageOnPort, setEnvironmentData } from "node:worker_threads";
import { postOnce } from "./channels.ts";
import { isDeno } from "./runtime.ts";

/** Under this key, threads inherit the name of the channel that takes their output, if there is one. */
const RELAY_KEY = "soloist/1/output";

/** One write, on its way to the thread that collects output. */
interface Relayed {
  readonly stream: "stdout" | "stderr";
  readonly bytes: Uint8Array;
}

let relay: BroadcastChannel | undefined;

/**
 * For a thread that is about to start the library's threads. PM2's cluster mode captures an app's output by replacing
 * `process.stdout.write`, and the descriptors lead to PM2's own log. Where that method has been replaced, the library's
 * threads send their output here to go through it.
 */
export function collectOutput(): void {
  if (isDeno || relay || ![process.stdout, process.stderr].some((stream) => Object.hasOwn(stream, "write"))) return;
  const name = `${RELAY_KEY}/${Math.random()}`;
  setEnvironmentData(RELAY_KEY, name);
  relay = new BroadcastChannel(name);
  relay.onmessage = (event) => print((event as { data: Relayed }).data);
  relay.unref();
}

/** Prints what other threads have sent and this one's event loop has not got to, as it never will at exit. */
export function flushOutput(): void {
  for (let next; relay && (next = receiveMessageOnPort(relay as never));) print(next.message);
}

function print({ stream, bytes }: Relayed): void {
  process[stream].write(Buffer.from(bytes.buffer));
}

/**
 * Node passes a worker's output through its parents' event loops, so it comes late, or not at all if the process ends
 * first. This makes the thread write its own, or send it straight to the thread that collects it.
 */
export function printDirectly(): void {
  if (isDeno) return;
  const channel = getEnvironmentData(RELAY_KEY) as string | undefined;
  for (const [descriptor, name] of [[1, "stdout"], [2, "stderr"]] as const) {
    const stream = process[name];
    // Loggers such as pino write to the descriptor, unless they see that this method has been replaced.
    if (channel) stream.write = stream.write.bind(stream);
    stream._writev = (chunks, done) => {
      for (const { chunk, encoding } of chunks) {
        const bytes = Buffer.from(chunk, encoding);
        // Copied, because a small Buffer is a view of a pool, which would be sent whole.
        if (channel) postOnce<Relayed>(channel, { stream: name, bytes: new Uint8Array(bytes) });
        else writeAll(descriptor, bytes);
      }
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
