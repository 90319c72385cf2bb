// The edges of deadlock detection that start on this thread: which turns await which calls. See actor/deadlock.ts.
import { startProbe } from "../actor/deadlock.ts";
import type { Probe, Turn, Wait } from "../actor/turn.ts";
import { List } from "../base/list.ts";
import { after } from "../platform/clock.ts";

/** A wait is probed for deadlock after one to two of these intervals. Most waits end long before that. */
const SUSPICION_MS = 15;

/** What a wait needs from its call. */
interface Awaitable {
  readonly carrier: {
    stamp?(): number;
    probe?(call: Awaitable, probe: Probe): void;
    isQueued?(call: Awaitable): boolean;
  } | undefined;
  cancel(reason: () => unknown): void;
}

let young = new List<CallWait>();
let suspect = new List<CallWait>();
let timerSet = false;

/** One turn's wait for one call. It joins `turn.waits` only once probed, as no probe follows a younger wait. */
export class CallWait implements Wait {
  readonly turn: Turn;
  readonly call: Awaitable;
  stamp = 0;
  visited = 0;
  previous: CallWait | undefined = undefined;
  next: CallWait | undefined = undefined;
  #list: List<CallWait> | undefined = undefined;

  constructor(turn: Turn, call: Awaitable) {
    this.turn = turn;
    this.call = call;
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
    if (this.call.carrier?.isQueued?.(this.call)) return this.#moveTo(undefined);
    this.#moveTo(young);
    planReview();
  }

  end(): void {
    this.turn.waits?.delete(this);
    this.#moveTo(undefined);
  }

  /** Called once the wait has lasted long enough to suspect a deadlock. */
  probe(): void {
    const { turn } = this;
    this.#moveTo(undefined);
    (turn.waits ??= new Set()).add(this);
    if (turn.onLongWait) turn.onLongWait();
    else this.stamp = this.call.carrier?.stamp?.() ?? 0;
    if (this.stamp !== 0) startProbe(this);
  }

  #moveTo(list: List<CallWait> | undefined): void {
    this.#list?.remove(this);
    (this.#list = list)?.push(this);
  }
}

/** Restarts the waits for a call that was queued on this thread, since a probe could not follow it until it left. */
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
  young = new List();
  timerSet = false;
  if (suspect.size > 0) planReview();
  while (due.first) due.first.probe();
}
