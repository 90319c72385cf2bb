// The program's clock, which `ttl`, `idleTimeout` and timers follow. It reads the global `Date` and `setTimeout` on
// each use, so with `threads: 0` a test's fake timers drive it. clock.ts has the real clock.
import { after, type Cancel, hasRealTimers, MAX_DELAY, preciseTime, realTime } from "./clock.ts";
import { ownJob } from "./threads.ts";

/** Milliseconds since 1970. */
export function programTime(): number {
  return Date.now();
}

/** As `programTime`, but setting the machine's clock does not move it. For times that never leave the thread. */
export function steadyTime(): number {
  return Date.now === realTime ? preciseTime() : Date.now();
}

/** One timer for many deadlines, which rings for the earliest. It does not keep the thread alive. */
export class Alarm {
  readonly #time: () => number;
  readonly #ring: () => void;
  #due = Infinity;
  #cancel: Cancel | undefined;
  /** Only a real timer is reused: a fake one may vanish with its clock, and a real one ignores a fake clock. */
  #real = true;

  /** `time` is `programTime` or `steadyTime`. `ring` may be called early, so it must check the time and re-arm. */
  constructor(time: () => number, ring: () => void) {
    this.#time = time;
    this.#ring = ring;
  }

  /** Sets the alarm for `due`, unless it is already set for an earlier time. */
  setFor(due: number): void {
    const real = ownJob !== undefined || hasRealTimers();
    if (due >= this.#due && real && this.#real) return;
    this.#cancel?.();
    this.#due = Math.min(due, this.#due);
    this.#real = real;
    const delay = Math.min(Math.max(this.#due - this.#time(), 0), MAX_DELAY);
    this.#cancel = real ? after(delay, this.#fire, true) : afterOnGlobal(delay, this.#fire);
  }

  clear(): void {
    this.#cancel?.();
    this.#cancel = undefined;
    this.#due = Infinity;
  }

  readonly #fire = (): void => {
    this.#cancel = undefined;
    this.#due = Infinity;
    this.#ring();
  };
}

function afterOnGlobal(delay: number, work: () => void): Cancel {
  const { setTimeout, clearTimeout } = globalThis;
  let wanted = true;
  const timer: number | { unref?(): void } = setTimeout(() => wanted && work(), Math.ceil(delay));
  if (typeof timer === "object") timer.unref?.();
  return () => {
    wanted = false;
    // Another fake clock may have been installed since, and have given the same id to one of the test's own timers.
    if (typeof timer === "object" && globalThis.clearTimeout === clearTimeout) clearTimeout(timer as never);
  };
}
