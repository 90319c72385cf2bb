// Lets a host run its `exit` listeners before it ends, as a Worker that runs out of work would. Loggers flush in them.
//
// Hosts do not keep the process alive, so the runtime would terminate them at exit without running their listeners.
// Instead, the thread that started the coordinator asks them to exit, and waits. A shutdown waits in the same way.
// Nobody waits for a host that has no listeners, and nobody waits long for one that is blocked.
import { SharedHeap } from "../memory/shared_heap.ts";
import { now, pollUntil } from "../platform/clock.ts";
import { exitThread, hasExitListeners, onExitListener } from "../platform/exit.ts";
import { waitAsync } from "../platform/wait_async.ts";
import type { Contact, HostRole } from "./messages.ts";

/** A host's stage: it has no listeners left to run, has some, or is running them. */
const NONE = 0, LISTENING = 1, RUNNING = 2;
/** The words at LISTENING and RUNNING count the hosts in those stages. The thread that ends the process sets this. */
const EXITING = 3;
/** How long a host has to begin running its listeners, and to finish. */
const BEGIN_MS = 500, FINISH_MS = 5000;

/** A host's role, plus a word for its stage. The host writes the word. The coordinator clears it when the host ends. */
export interface HostJob extends HostRole {
  readonly exitStage: Int32Array;
}

/** The `exit` listeners of all the hosts of one coordinator. */
export class ExitListeners {
  readonly #words: Int32Array;

  constructor({ heap, inbox }: Contact) {
    this.#words = new SharedHeap(heap).words(`exit listeners:${inbox}`, EXITING + 1);
  }

  /** Whether the process is exiting, so that a host's end is no crash. */
  get exiting(): boolean {
    return Atomics.load(this.#words, EXITING) === 1;
  }

  /** Called by the thread that ends the process. It blocks, because that thread's event loop will not run again. */
  runAll(): void {
    const words = this.#words, since = now();
    if (this.#isDone(since)) return;
    Atomics.store(words, EXITING, 1);
    Atomics.notify(words, EXITING);
    while (!this.#isDone(since)) Atomics.wait(words, EXITING, 1, 1);
  }

  /** Waits for the hosts' listeners. The coordinator calls this just after telling all hosts to exit. */
  async finished(): Promise<void> {
    const since = now();
    await pollUntil(() => this.#isDone(since), Infinity);
  }

  /** Called by a host as it starts, with its own `stage` word. Returns a function that ends the host's thread. */
  serve(stage: Int32Array): () => void {
    const exit = (): void => {
      this.#move(stage, RUNNING);
      exitThread(() => this.clear(stage));
    };
    const note = (): void => void (Atomics.load(stage, 0) === NONE && this.#move(stage, LISTENING));
    if (hasExitListeners()) note();
    // Wait after the check above and before the hook below, because the first wait may add an `exit` listener of the
    // library's own, which must not count.
    this.#whenExiting().then(() => Atomics.load(stage, 0) === LISTENING && exit());
    onExitListener(note);
    return exit;
  }

  /** Stops counting a host, which has run its listeners or ended. */
  clear(stage: Int32Array): void {
    this.#move(stage, NONE);
  }

  async #whenExiting(): Promise<void> {
    while (!this.exiting) await waitAsync(this.#words, EXITING, 0);
  }

  #move(stage: Int32Array, to: number): void {
    // Increment before decrementing, so that the host is never missing from both counts.
    if (to !== NONE) Atomics.add(this.#words, to, 1);
    const from = Atomics.exchange(stage, 0, to);
    if (from !== NONE) Atomics.sub(this.#words, from, 1);
  }

  #isDone(since: number): boolean {
    return [LISTENING, RUNNING].every((stage) => Atomics.load(this.#words, stage) === 0 || !hasTimeLeft(stage, since));
  }
}

/** Whether to keep waiting for a host in this stage that was told to exit at the time `since`. */
export function hasTimeLeft(stage: number, since: number): boolean {
  return stage !== NONE && now() - since < (stage === RUNNING ? FINISH_MS : BEGIN_MS);
}
