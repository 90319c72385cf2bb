// Stands in for @std/async where JSR is out of reach.

import { clearTimeout, setTimeout } from "node:timers";

export function delay(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Rejects with a DOMException named TimeoutError when `promise` takes longer than `ms`. */
export function deadline<T>(promise: Promise<T>, ms: number): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new DOMException("Signal timed out.", "TimeoutError")), ms);
    // The real one's timer keeps no process alive either.
    timer.unref();
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Starts at once and yields in the order of `items`. After a failure it starts no more, and throws an AggregateError. */
export function pooledMap<T, R>(
  poolLimit: number,
  items: Iterable<T>,
  iteratorFn: (item: T) => Promise<R>,
): AsyncIterableIterator<R> {
  if (!Number.isInteger(poolLimit) || poolLimit < 1) throw new RangeError(`Cannot map ${poolLimit} at a time`);
  const waiting = [...items].entries();
  const results: R[] = [];
  const errors: unknown[] = [];
  const lanes = Array.from({ length: poolLimit }, async () => {
    for (const [index, item] of waiting) {
      if (errors.length > 0) return;
      try {
        results[index] = await iteratorFn(item);
      } catch (error) {
        errors.push(error);
      }
    }
  });
  return (async function* () {
    await Promise.all(lanes);
    if (errors.length > 0) throw new AggregateError(errors, "Cannot complete the mapping: an item threw");
    yield* results;
  })();
}

export interface RetryOptions {
  multiplier?: number;
  maxTimeout?: number;
  maxAttempts?: number;
  minTimeout?: number;
  jitter?: number;
}

export async function retry<T>(fn: (() => Promise<T>) | (() => T), options: RetryOptions = {}): Promise<T> {
  const { multiplier = 2, maxTimeout = 60_000, maxAttempts = 5, minTimeout = 1000, jitter = 1 } = options;
  if (
    !(maxAttempts >= 1 && maxTimeout > 0 && minTimeout >= 0 && minTimeout <= maxTimeout && multiplier >= 1 &&
      jitter >= 0 && jitter <= 1)
  ) {
    throw new RangeError(`Cannot retry with ${JSON.stringify(options)}: an option is out of range`);
  }
  for (let attempt = 1;; attempt++) {
    try {
      return await fn();
    } catch (cause) {
      if (attempt >= maxAttempts) throw new Error(`Gave up after ${maxAttempts} attempts`, { cause });
    }
    await delay(Math.min(maxTimeout, minTimeout * multiplier ** (attempt - 1)) * (1 - jitter * Math.random()));
  }
}
