// On Node, a thread with no ancestor that imported the library cannot find the other threads. It and its workers form a
// separate group, with their own actors. The first thread of each group listens for names that another group also uses,
// and one warning is printed for the whole process (One owner).
import { isMainThread, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import { show } from "../base/checks.ts";
import type { SharedHeap } from "../memory/shared_heap.ts";
import { openChannel, postOnce } from "../platform/channels.ts";
import { preciseTime } from "../platform/clock.ts";

const CHANNEL = "soloist/1/splits";

interface Use {
  readonly group: string;
  readonly name: string;
  readonly at: number;
  /** Set by the thread that prints the warning. All threads use the flag of the earliest Use that they know of. */
  readonly warned: Int32Array;
}

/** Tells the other groups that this one has begun to use `name`, an actor's or a counter's key in the shared heap. */
export function announceUse(heap: SharedHeap, name: string): void {
  if (Atomics.load(otherGroupsFlag(heap), 0) === 0) return;
  const warned = new Int32Array(new SharedArrayBuffer(4));
  postOnce<Use>(CHANNEL, { group: heap.id, name, at: preciseTime(), warned });
}

/** Makes this thread the one that listens for its group. */
export function watchForSplits(heap: SharedHeap): void {
  const channel = openChannel(CHANNEL, hear);
  const group = heap.id, theirs = new Set<string>();
  let earliest: Use | undefined;
  let shared: string | undefined;

  function note(message: Use | "arrived"): void {
    Atomics.store(otherGroupsFlag(heap), 0, 1);
    // A new group has missed the earliest use and its `warned` flag, so the group that sent it sends it again.
    if (message === "arrived") return earliest?.group === group ? channel.postMessage(earliest) : undefined;
    if (!earliest || message.at < earliest.at) earliest = message;
    if (message.group !== group) theirs.add(message.name);
    if (theirs.has(message.name) && heap.find(message.name) !== undefined) shared ??= message.name;
  }

  function hear(message: Use | "arrived"): void {
    let next: { message: unknown } | undefined = { message };
    for (; next; next = receiveMessageOnPort(channel as unknown as MessagePort)) note(next.message as Use | "arrived");
    if (shared !== undefined && Atomics.exchange(earliest!.warned, 0, 1) === 0) console.warn(warning(shared));
  }

  if (!isMainThread) Atomics.store(otherGroupsFlag(heap), 0, 1);
  channel.postMessage("arrived");
}

/** A flag that the group's listener sets when there may be other groups. Until then, uses are not broadcast. */
function otherGroupsFlag(heap: SharedHeap): Int32Array {
  return heap.words("company", 1);
}

function warning(name: string): string {
  const subject = show(name.slice(name.indexOf(":") + 1));
  return `Soloist: two threads each have their own copy of ${subject}, because no thread above them had imported ` +
    `the library. Add import "@soloist/actors" to the main thread, before it starts any worker`;
}
