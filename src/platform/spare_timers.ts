// Substitute timers, for when the real ones are mocked and the originals cannot be reached, as with `node:test`.
import { MessageChannel } from "node:worker_threads";

/** Uses the timeout of a `waitAsync`. That does not keep the thread alive, so a listening port is held open too. */
export class SpareTimer {
  readonly #word = new Int32Array(new SharedArrayBuffer(4));
  readonly #channel = new MessageChannel();
  #open = true;

  constructor(work: () => void, delay: number, repeats: boolean) {
    const wait = (): unknown =>
      Promise.resolve(Atomics.waitAsync(this.#word, 0, 0, Math.max(delay, 1)).value).then(ring);
    const ring = (): void => {
      if (!this.#open) return;
      if (repeats) wait();
      else this.close();
      work();
    };
    this.#channel.port1.on("message", () => {});
    wait();
  }

  unref(): void {
    this.#channel.port1.unref();
  }

  close(): void {
    this.#open = false;
    this.#channel.port1.close();
    Atomics.notify(this.#word, 0);
  }
}

/** Runs `work` once the event loop has turned. */
export function spareImmediate(work: () => void): void {
  const { port1, port2 } = new MessageChannel();
  port1.once("message", () => {
    port1.close();
    work();
  });
  port2.postMessage(undefined);
}
