// Starts a host's thread: through the coordinator's parent where that is quicker (see caller/host_starter.ts), and
// otherwise directly. Every request to the parent has a fallback, since it runs user code and may block at any time.
import { MessageChannel, type MessagePort, parentPort } from "node:worker_threads";
import { Pulse } from "../memory/pulse.ts";
import { after, every, now, pollUntil } from "../platform/clock.ts";
import { hostLock, whenReleased } from "../platform/locks.ts";
import { findsByLocks } from "../platform/runtime.ts";
import { startThread } from "../platform/threads.ts";
import { failedWith, OUT_OF_MEMORY, watchEnd } from "../protocol/ending.ts";
import { hasTimeLeft, type HostJob } from "../protocol/exit_listeners.ts";
import type { Ending, HostNews, HostRole, Order, StarterNews, StarterRequest } from "../protocol/messages.ts";
import { role } from "../protocol/role.ts";

/** How long the parent gets to accept a request to start a host, and to report how a host died. */
const START_PATIENCE_MS = 250, ENDING_PATIENCE_MS = 1000;
/** How long a host has to exit by itself, unless it has `exit` listeners to run. */
const EXIT_PATIENCE_MS = 50;
/** The same for a host that has answered all it was asked. The coordinator waits 500 ms for its hosts in all. */
const RESPONSIVE_PATIENCE_MS = 400;

const { parentStartsHosts = false, parentStartsFirstHost = false } = role?.kind === "coordinator" ? role : {};
const byParent = new Map<number, Launch>();
let lastId = 0;

if (parentStartsHosts || parentStartsFirstHost) {
  parentPort!.on("message", ({ id, ending }: StarterNews) => byParent.get(id)?.end(ending));
}

/** Callbacks for events on a host's thread. Neither is called before the constructor has returned. */
export interface LaunchEvents {
  news(news: HostNews): void;
  ended(ending: Ending): void;
}

/** One host's thread, and the port to it. */
export class Launch {
  /** Resolves when the thread's end has been announced. */
  readonly #over: Promise<void>;
  readonly #id = ++lastId;
  readonly #job: Omit<HostJob, "port">;
  readonly #maxHeapMb: number;
  readonly #events: LaunchEvents;
  #port!: MessagePort;
  /** The orders sent before the host is up. They are sent again if the parent does not start the host in time. */
  #orders: Order[] | undefined = [];
  #kill: () => void = () => {};
  /** The crash to report, if the thread was terminated because of one. */
  #verdict: Ending | undefined;
  #finish: (() => void) | undefined;
  #pulse: Pulse | undefined;

  constructor(job: Omit<HostJob, "port">, maxHeapMb: number, events: LaunchEvents) {
    this.#job = job;
    this.#maxHeapMb = maxHeapMb;
    this.#events = events;
    this.#over = new Promise((resolve) => this.#finish = resolve);
    if (parentStartsHosts || (parentStartsFirstHost && this.#id === 1)) this.#askParent();
    else this.#startHere();
  }

  order(order: Order): void {
    this.#orders?.push(order);
    this.#port.postMessage(order);
  }

  /**
   * Asks the thread to exit, and resolves when it has. Killing is the fallback, as Deno may print an error for it. So a
   * thread that is `responsive`, and at worst waiting for a processor, is given longer.
   */
  async terminate(responsive = false): Promise<void> {
    this.order({ type: "exit" });
    const since = now();
    let killed = false;
    this.#over.then(every(EXIT_PATIENCE_MS, () => {
      if (responsive && now() - since < RESPONSIVE_PATIENCE_MS) return;
      if (killed || hasTimeLeft(Atomics.load(this.#job.exitStage, 0), since)) return;
      killed = true;
      this.#kill();
    }));
    await this.#over;
    // Deno reports a killed thread as ended while the thread may still be running.
    if (killed) await pollUntil(() => this.#pulse?.stopped() ?? true, now() + ENDING_PATIENCE_MS);
  }

  end(ending: Ending): void {
    if (!this.#finish) return;
    this.#finish();
    this.#finish = undefined;
    byParent.delete(this.#id);
    this.#port.close();
    this.#events.ended(this.#verdict ?? ending);
  }

  #startHere(): void {
    try {
      const worker = startThread(this.#connect(), this.#maxHeapMb);
      watchEnd(worker, (ending) => this.end(ending));
      this.#kill = () => void worker.terminate();
    } catch (error) {
      after(0, () => this.end(failedWith(error)));
    }
  }

  #askParent(): void {
    const id = this.#id, job = this.#connect(), taken = new Int32Array(new SharedArrayBuffer(4));
    const takeBack = (): boolean => Atomics.exchange(taken, 0, 1) === 0 && byParent.delete(id);
    byParent.set(id, this);
    parentPort!.postMessage({ type: "start", id, job, maxHeapMb: this.#maxHeapMb, taken } satisfies StarterRequest, [
      job.port,
    ]);
    this.#kill = () => {
      if (takeBack()) this.end("was never started");
      else parentPort!.postMessage({ type: "terminate", id } satisfies StarterRequest);
    };
    after(START_PATIENCE_MS, () => {
      if (!takeBack()) return;
      this.#port.close();
      this.#startHere();
    });
  }

  /** Opens a port, and returns the job with its other end. */
  #connect(): HostRole {
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    port1.on("message", (news: HostNews) => {
      if (news.type === "up") this.#up(news.threadId, news.pulse);
      else if (news.type === "out of memory") this.#terminateFor(OUT_OF_MEMORY);
      else this.#events.news(news);
    });
    for (const order of this.#orders!) port1.postMessage(order);
    return { ...this.#job, port: port2 };
  }

  #terminateFor(verdict: Ending): void {
    this.#verdict = verdict;
    this.terminate();
  }

  #up(threadId: number, pulse: SharedArrayBuffer): void {
    this.#orders = undefined;
    this.#pulse = new Pulse(pulse);
    if (!byParent.has(this.#id)) return;
    const ended = (): void => void after(ENDING_PATIENCE_MS, () => this.end("ended"));
    // `whenReleased` rejects if the exiting parent steals the lock just after this thread was granted it.
    if (findsByLocks) whenReleased(hostLock(threadId)).then(ended, ended);
    else this.#port.once("close", ended);
  }
}
