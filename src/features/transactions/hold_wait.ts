// For deadlock detection, a hold waits for its transaction. Probes reach the calling thread as answers to "listen".
import { type Probe, startProbe, type Turn, type Wait } from "../../interface/hosting.ts";
import type { ProbeNews } from "./hold_requests.ts";

/** The wait-for edge from a hold to its transaction. It is created only once the transaction has a long wait. */
export class HoldWait implements Wait {
  readonly turn: Turn;
  stamp = 0;
  visited = 0;
  readonly #stamp: () => number;
  readonly #news: ProbeNews[] = [];
  #listener: ((news: ProbeNews[]) => void) | undefined;

  constructor(turn: Turn, stamp: () => number) {
    this.turn = turn;
    this.#stamp = stamp;
    (turn.waits ??= new Set()).add(this);
  }

  /** Replaces the listener. The previous listener is called with an empty list. */
  listen(listener: ((news: ProbeNews[]) => void) | undefined): void {
    this.#listener?.([]);
    this.#listener = listener;
    if (this.#news.length > 0) this.#tell();
  }

  forward(probe: Probe): void {
    this.#news.push({ probe, returned: false });
    this.#tell();
  }

  fail(_error: Error, probe: Probe): void {
    this.#news.push({ probe, returned: true });
    this.#tell();
  }

  renew(): void {
    this.stamp = this.#stamp();
    startProbe(this);
  }

  #tell(): void {
    const listener = this.#listener;
    this.#listener = undefined;
    listener?.(this.#news.splice(0));
  }
}
