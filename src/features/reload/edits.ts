// How host threads learn that another thread has declared an actor again. Functions cannot cross threads, so that
// thread leaves a URL in the shared heap, and each host that has the actor imports it (One owner).
import { type Address, fileOf } from "../../interface/hosting.ts";
import { role, SharedHeap } from "../../interface/threads.ts";
import { preciseTime, soon } from "../../platform/clock.ts";
import { waitAsync } from "../../platform/wait_async.ts";

/** Shared counters. The announcing thread increments NUMBERED to number an edit, and ANNOUNCED once it can be read. */
const NUMBERED = 0, ANNOUNCED = 1;

/** The URLs that this thread has yet to announce, by actor. On Deno it may have no shared heap until its first call. */
const unannounced = new Map<string, string>();
/** Actors that are declared again in one synchronous run share a URL mark, so that hosts import their module once. */
let run: { readonly mark: number; readonly actors: Set<string> } | undefined;

const hostHeap = role?.kind === "host" ? new SharedHeap(role.contact.heap) : undefined;
const hostWords = hostHeap && wordsIn(hostHeap);

/** Notes a declaration that hosts may lack: one made `again`, or at a URL with a query. Returns whether it did. */
export function noteDeclaration(address: Address, again: boolean): boolean {
  const { module } = address, key = keyOf(address);
  if (role || (!again && fileOf(module) === module)) return false;
  if (again && (!run || run.actors.has(key))) {
    run = { mark: Math.max(preciseTime(), (run?.mark ?? 0) + 1), actors: new Set() };
    soon(() => run = undefined);
  }
  run?.actors.add(key);
  unannounced.set(key, again ? freshUrl(module, run!.mark) : module);
  return true;
}

/** Announces the noted declarations to the hosts. */
export function announceEdits(heap: SharedHeap): void {
  if (unannounced.size === 0) return;
  const words = wordsIn(heap);
  for (const [key, url] of unannounced) {
    const { ordinal, fresh } = heap.putIfAbsent(`${key} ${url}`, "", () => Atomics.add(words, NUMBERED, 1) + 1);
    // Another thread has already announced this URL. Announcing it again could undo a newer edit.
    if (!fresh) continue;
    heap.putIfAbsent(`edit:${ordinal}`, url, () => 0);
    Atomics.store(heap.words(key, 1), 0, ordinal);
  }
  unannounced.clear();
  Atomics.add(words, ANNOUNCED, 1);
  Atomics.notify(words, ANNOUNCED);
}

/** On a host, a number that grows with each announcement. */
export function countEdits(): number {
  return hostWords ? hostWords[ANNOUNCED] : 0;
}

/** On a host, calls `hear` after each announcement. */
export async function watchEdits(hear: () => void): Promise<void> {
  while (hostWords) {
    const seen = countEdits();
    hear();
    await waitAsync(hostWords, ANNOUNCED, seen);
  }
}

/** On a host, the URL of the actor's latest declaration, unless that is its first. */
export function latestUrl(address: Address): string | undefined {
  const key = keyOf(address);
  const ordinal = hostHeap?.find(key) === undefined ? 0 : Atomics.load(hostHeap.words(key, 1), 0);
  return ordinal === 0 ? undefined : hostHeap!.putIfAbsent(`edit:${ordinal}`, "", () => 0).text;
}

/** A URL of the same module that no thread has imported yet. */
export function freshUrl(module: string, mark: number = preciseTime()): string {
  const url = new URL(module);
  // In a data: URL, a query would be part of the code.
  if (url.protocol === "data:") return module;
  url.search += `${url.search ? "&" : ""}soloist=${mark}`;
  return url.href;
}

function keyOf({ name, module }: Address): string {
  return `edit of:${fileOf(module)} ${name}`;
}

function wordsIn(heap: SharedHeap): Int32Array {
  return heap.words("edits", 2);
}
