// Counters in shared memory.
import { check, checkFunction, show } from "../../base/checks.ts";
import type { Counter } from "../../base/types.ts";
import { findCoordinator, sharedState, warnIfPerProcess } from "../../interface/calling.ts";

/**
 * The counter of that name, which starts at 0 and is shared by all threads of the process. It lives in shared memory
 * until the process ends, even after a `shutdown`. It belongs to no actor, so using it sends no messages.
 *
 * @throws {TypeError} As a rejection, if `name` is not a string.
 * @throws {ActorError} On Deno, if the coordinator thread, through which threads find each other, cannot start.
 */
export async function counter(name: string): Promise<Counter> {
  check(typeof name === "string", "open a counter", "the name", name, "a string");
  if (!sharedState()) await findCoordinator(true);
  warnIfPerProcess();
  return new SharedCounter(name, sharedState()!.counter(name));
}

/**
 * No thread may see a value out of range, even briefly, so changes use compare-and-exchange. The exception is adding 1,
 * which is a plain atomic add. That overflows only if the counter was at MAX_SAFE_INTEGER. The add then throws, and
 * readers treat any greater value in the cell as MAX_SAFE_INTEGER, so the counter appears unchanged.
 */
class SharedCounter implements Counter {
  readonly #name: string;
  readonly #cell: BigInt64Array;

  constructor(name: string, cell: BigInt64Array) {
    this.#name = name;
    this.#cell = cell;
  }

  get value(): number {
    return valueIn(Atomics.load(this.#cell, 0));
  }

  add(amount: number = 1): number {
    if (amount !== 1) return this.#addAny(amount);
    const sum = Number(Atomics.add(this.#cell, 0, 1n)) + 1;
    return sum <= Number.MAX_SAFE_INTEGER ? sum : this.#refuse("the sum", Number.MAX_SAFE_INTEGER + 1);
  }

  exchange(next: number): number {
    return valueIn(Atomics.exchange(this.#cell, 0, this.#checked("the new value", next)));
  }

  compareExchange(expected: number, next: number): number {
    this.#checked("the expected value", expected);
    const replacement = this.#checked("the new value", next);
    for (;;) {
      const cell = Atomics.load(this.#cell, 0), found = valueIn(cell);
      if (found !== expected || Atomics.compareExchange(this.#cell, 0, cell, replacement) === cell) return found;
    }
  }

  update(change: (value: number) => number): number {
    checkFunction(change, "update a counter", "change");
    for (;;) {
      const cell = Atomics.load(this.#cell, 0);
      const next = this.#checked("the new value", change(valueIn(cell)));
      if (Atomics.compareExchange(this.#cell, 0, cell, next) === cell) return Number(next);
    }
  }

  #addAny(amount: number): number {
    if (!Number.isSafeInteger(amount)) this.#refuse("the amount", amount);
    for (;;) {
      const cell = Atomics.load(this.#cell, 0), sum = valueIn(cell) + amount;
      if (Atomics.compareExchange(this.#cell, 0, cell, this.#checked("the sum", sum)) === cell) return sum;
    }
  }

  #checked(subject: string, value: number): bigint {
    return Number.isSafeInteger(value) ? BigInt(value) : this.#refuse(subject, value);
  }

  #refuse(subject: string, value: unknown): never {
    const message = `Cannot change counter ${show(this.#name)}: ${subject} is ${show(value)}. A counter holds safe ` +
      `integers only, from ${Number.MIN_SAFE_INTEGER} to ${Number.MAX_SAFE_INTEGER}`;
    throw typeof value === "number" ? new RangeError(message) : new TypeError(message);
  }
}

function valueIn(cell: bigint): number {
  return Math.min(Number(cell), Number.MAX_SAFE_INTEGER);
}
