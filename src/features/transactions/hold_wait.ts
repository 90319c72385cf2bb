// A hold waits for its transaction, which is on the calling thread. Probes get there as answers to "listen".
import { type Probe, startProbe, type Turn, type Wait } from "../../interface/hosting.ts";
import type { ProbeNews } from "./hold_requests.ts";

/** The edge from a hold to its transaction. It is made only once that has waited a while for something. */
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

  /** Replaces the listener. The one before it hears that there is nothing. */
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
