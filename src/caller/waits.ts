// The edges of deadlock detection that start on this thread: which turns await which calls. See actor/deadlock.ts.
import { startProbe } from "../actor/deadlock.ts";
import type { Probe, Turn, Wait } from "../actor/turn.ts";
import { after } from "../platform/clock.ts";

/** A wait is probed when it is between one and two of these old. Most have ended long before. */
const SUSPICION_MS = 15;

/** What a wait needs from its call. */
interface Awaitable {
  readonly carrier: { stamp?(): number; probe?(call: Awaitable, probe: Probe): void } | undefined;
  cancel(reason: () => unknown): void;
}

let young = new Set<CallWait>();
let suspect = new Set<CallWait>();
let timerSet = false;

/** A turn awaits a call. */
export class CallWait implements Wait {
  readonly turn: Turn;
  stamp = 0;
  visited = 0;
  readonly call: Awaitable;

  constructor(turn: Turn, call: Awaitable) {
    this.turn = turn;
    this.call = call;
    (turn.waits ??= new Set()).add(this);
    this.renew();
  }

  forward(probe: Probe): void {
    this.call.carrier?.probe?.(this.call, probe);
  }

  fail(error: Error): void {
    this.call.cancel(() => error);
  }

  renew(): void {
    this.stamp = 0;
    suspect.delete(this);
    young.add(this);
    planReview();
  }

  end(): void {
    this.turn.waits!.delete(this);
    if (!young.delete(this)) suspect.delete(this);
  }
}

/** A call that had to wait on this thread has only now become an edge. */
export function renewAll(waits: readonly CallWait[]): void {
  for (const wait of waits) wait.renew();
}

function planReview(): void {
  if (timerSet) return;
  timerSet = true;
  after(SUSPICION_MS, review, true);
}

function review(): void {
  const due = suspect;
  suspect = young;
  young = new Set();
  timerSet = false;
  if (suspect.size > 0) planReview();
  for (const wait of due) {
    const { owner } = wait.turn;
    if (owner?.suspect) owner.suspect();
    else wait.stamp = wait.call.carrier?.stamp?.() ?? 0;
    if (wait.stamp !== 0) startProbe(wait);
  }
}
