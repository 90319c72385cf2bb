import { check, checkFunction, show } from "../checks.ts";
import { commonState, findCoordinator } from "../threads/discovery.ts";
import type { Counter } from "../types.ts";

/**
 * The counter of that name, shared by all threads of the process and 0 at first. It lives in shared memory until the
 * process ends, `shutdown` or not, and belongs to no actor, so nothing that it does sends a message.
 *
 * @throws {TypeError} If `name` is not a string. As a rejection.
 * @throws {ActorError} On Deno, if the thread through which threads find each other cannot start.
 */
export async function counter(name: string): Promise<Counter> {
  check(typeof name === "string", "open a counter", "the name", name, "a string");
  if (!commonState()) await findCoordinator(true);
  return new SharedCounter(name, commonState()!.counter(name));
}

/** Every change is a compare-and-exchange, so that a sum out of range is never stored, even for a moment. */
class SharedCounter implements Counter {
  readonly #name: string;
  readonly #cell: BigInt64Array;
  /** The value as this thread last saw it. Guessing that it still holds saves a load. */
  #guess = 0;

  constructor(name: string, cell: BigInt64Array) {
    this.#name = name;
    this.#cell = cell;
  }

  get value(): number {
    return Number(Atomics.load(this.#cell, 0));
  }

  add(amount: number = 1): number {
    if (!Number.isSafeInteger(amount)) this.#refuse("the amount", amount);
    for (let old = this.#guess;;) {
      const sum = old + amount;
      const safe = Number.isSafeInteger(sum);
      const found = safe ? this.#swap(old, sum) : this.value;
      if (found === old) return safe ? this.#guess = sum : this.#refuse("the sum", sum);
      old = found;
    }
  }

  exchange(next: number): number {
    if (!Number.isSafeInteger(next)) this.#refuse("the new value", next);
    return Number(Atomics.exchange(this.#cell, 0, BigInt(next)));
  }

  compareExchange(expected: number, next: number): number {
    if (!Number.isSafeInteger(expected)) this.#refuse("the expected value", expected);
    if (!Number.isSafeInteger(next)) this.#refuse("the new value", next);
    return this.#swap(expected, next);
  }

  update(change: (value: number) => number): number {
    checkFunction(change, `update counter ${show(this.#name)}`, "change");
    for (let old = this.value;;) {
      const next = change(old);
      if (!Number.isSafeInteger(next)) this.#refuse("the new value", next);
      const found = this.#swap(old, next);
      // Adding 0 turns -0 into the 0 that was stored.
      if (found === old) return next + 0;
      old = found;
    }
  }

  #swap(expected: number, next: number): number {
    return Number(Atomics.compareExchange(this.#cell, 0, BigInt(expected), BigInt(next)));
  }

  #refuse(subject: string, value: unknown): never {
    const message = `Cannot change counter ${show(this.#name)}: ${subject} is ${show(value)}. A counter holds safe ` +
      `integers only, from ${Number.MIN_SAFE_INTEGER} to ${Number.MAX_SAFE_INTEGER}`;
    throw typeof value === "number" ? new RangeError(message) : new TypeError(message);
  }
}
