// The limit: a bare ring of numbers in shared memory, with a promise per call. It has no codec and no errors, and its
// caller blocks rather than let the event loop turn.

import { Worker, workerData } from "node:worker_threads";
import { add } from "./peer_state.js";

/** More than are ever in flight. A reply overwrites its request. */
const SLOTS = 1024;
const SPINS = 20_000;

/** A count that one thread advances and another waits on. */
class Cursor {
  // The count and the sleeper's flag lie in different cache lines.
  static COUNT = 0;
  static ASLEEP = 32;
  #words;

  constructor(buffer) {
    this.#words = new Int32Array(buffer);
  }

  publish(count) {
    Atomics.store(this.#words, Cursor.COUNT, count);
    if (Atomics.load(this.#words, Cursor.ASLEEP)) Atomics.notify(this.#words, Cursor.COUNT);
  }

  /** Returns the count once it is no longer `seen`. */
  after(seen) {
    for (let spins = 0;; spins++) {
      const count = Atomics.load(this.#words, Cursor.COUNT);
      if (count !== seen) return count;
      if (spins < SPINS) continue;
      Atomics.store(this.#words, Cursor.ASLEEP, 1);
      Atomics.wait(this.#words, Cursor.COUNT, seen);
      Atomics.store(this.#words, Cursor.ASLEEP, 0);
    }
  }
}

function attach([slots, requests, replies]) {
  return { slots: new Float64Array(slots), requests: new Cursor(requests), replies: new Cursor(replies) };
}

export function open() {
  const buffers = [SLOTS * 8, 256, 256].map((bytes) => new SharedArrayBuffer(bytes));
  const { slots, requests, replies } = attach(buffers);
  const resolvers = new Array(SLOTS);
  const resolved = Promise.resolve();
  let sent = 0;
  let received = 0;

  function exchange() {
    requests.publish(sent);
    const count = replies.after(received);
    for (; received < count; received++) resolvers[received % SLOTS](slots[received % SLOTS]);
    if (received < sent) resolved.then(exchange);
  }

  function add(amount) {
    if (sent === received) resolved.then(exchange);
    slots[sent % SLOTS] = amount;
    return new Promise((resolve) => resolvers[sent++ % SLOTS] = resolve);
  }

  const worker = new Worker(new URL(import.meta.url), { workerData: { buffers } });
  // Blocking before the thread is up could keep it from starting.
  return new Promise((resolve) => worker.once("online", () => resolve({ add })));
}

if (workerData?.buffers) {
  const { slots, requests, replies } = attach(workerData.buffers);
  for (let done = 0;; replies.publish(done)) {
    for (const count = requests.after(done); done < count; done++) slots[done % SLOTS] = add(slots[done % SLOTS]);
  }
}
