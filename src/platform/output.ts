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
 * Call it before starting the library's threads. PM2's cluster mode captures an app's output by replacing
 * `process.stdout.write`, while the file descriptors lead to PM2's own log. So if `write` has been replaced, the
 * library's threads send their output to this thread, which passes it to `write`.
 */
export function collectOutput(): void {
  if (isDeno || relay || ![process.stdout, process.stderr].some((stream) => Object.hasOwn(stream, "write"))) return;
  const name = `${RELAY_KEY}/${Math.random()}`;
  setEnvironmentData(RELAY_KEY, name);
  relay = new BroadcastChannel(name);
  relay.onmessage = (event) => print((event as { data: Relayed }).data);
  relay.unref();
}

/** Prints the relayed output that is still queued. Needed at exit, when the event loop will not turn again. */
export function flushOutput(): void {
  for (let next; relay && (next = receiveMessageOnPort(relay as never));) print(next.message);
}

function print({ stream, bytes }: Relayed): void {
  process[stream].write(Buffer.from(bytes.buffer));
}

/**
 * Node passes a worker's output through its parents' event loops, so it comes late, or not at all if the process ends
 * first. This makes the thread write to the file descriptors itself, or send to the thread that called `collectOutput`.
 */
export function printDirectly(): void {
  if (isDeno) return;
  const channel = getEnvironmentData(RELAY_KEY) as string | undefined;
  for (const [descriptor, name] of [[1, "stdout"], [2, "stderr"]] as const) {
    const stream = process[name];
    // Loggers such as pino bypass the stream and write to the descriptor, unless `write` looks replaced.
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
  // Not imported at the top, because Deno is slow to load node:fs and never runs this function.
  const { writeSync } = process.getBuiltinModule("node:fs");
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      // EAGAIN means a full pipe, so retry in 1 ms. Any other error means that nobody is reading.
      if ((error as { code?: string }).code !== "EAGAIN") return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}
