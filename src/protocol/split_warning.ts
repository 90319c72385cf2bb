// On Node, a thread with no ancestor that imported the library cannot find the others. It and its workers form an
// island, with actors of their own. The first thread of each island listens for names that another uses too, and
// one warning is printed in the process (One owner).
import process from "node:process";
import { isMainThread, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import { show } from "../base/checks.ts";
import type { Commons } from "../memory/shared_heap.ts";
import { openChannel, postOnce } from "../platform/channels.ts";

const CHANNEL = "soloist/1/islands";

interface Use {
  readonly island: string;
  readonly name: string;
  readonly at: bigint;
  /** Raised by the thread that warns. Everyone goes by the flag of the earliest use they know of. */
  readonly warned: Int32Array;
}

/** Tells the other islands that this one has begun to use `name`, an actor's or a counter's key in the commons. */
export function announceUse(commons: Commons, name: string): void {
  if (Atomics.load(company(commons), 0) === 0) return;
  const warned = new Int32Array(new SharedArrayBuffer(4));
  postOnce<Use>(CHANNEL, { island: commons.id, name, at: process.hrtime.bigint(), warned });
}

/** Makes this thread the one that listens for its island. */
export function watchIslands(commons: Commons): void {
  const channel = openChannel(CHANNEL, hear);
  const island = commons.id, theirs = new Set<string>();
  let earliest: Use | undefined;
  let shared: string | undefined;

  function note(message: Use | "arrived"): void {
    Atomics.store(company(commons), 0, 1);
    // A newcomer has missed the earliest use, and with it the flag.
    if (message === "arrived") return earliest?.island === island ? channel.postMessage(earliest) : undefined;
    if (!earliest || message.at < earliest.at) earliest = message;
    if (message.island !== island) theirs.add(message.name);
    if (theirs.has(message.name) && commons.find(message.name) !== undefined) shared ??= message.name;
  }

  function hear(message: Use | "arrived"): void {
    let next: { message: unknown } | undefined = { message };
    for (; next; next = receiveMessageOnPort(channel as unknown as MessagePort)) note(next.message as Use | "arrived");
    if (shared !== undefined && Atomics.exchange(earliest!.warned, 0, 1) === 0) console.warn(warning(shared));
  }

  if (!isMainThread) Atomics.store(company(commons), 0, 1);
  channel.postMessage("arrived");
}

/** Raised by the island's listener when there may be other islands. The usual program never has any, and says nothing. */
function company(commons: Commons): Int32Array {
  return commons.words("company", 1);
}

function warning(name: string): string {
  const subject = show(name.slice(name.indexOf(":") + 1));
  return `Soloist: two threads each have their own copy of ${subject}, because no thread above them had imported ` +
    `the library. Add import "@soloist/actors" to the main thread, before it starts any worker`;
}
