import { createHash } from "node:crypto";

/** Xorshift, with a stream of its own for each label of a seed. */
export class Random {
  #state: number;

  constructor(seed: number, label: string) {
    this.#state = createHash("sha256").update(`${seed} ${label}`).digest().readInt32LE() | 1;
  }

  below(limit: number): number {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return Math.floor((this.#state >>> 0) / 2 ** 32 * limit);
  }

  oneIn(times: number): boolean {
    return this.below(times) === 0;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }
}
