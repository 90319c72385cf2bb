// How long the randomized tests run, and from which seed. docs/contributing/stress.md lists those tests.

import process from "node:process";

function setting(name: string): number {
  const text = process.env[name] || "1";
  if (!/^[1-9]\d*$/.test(text)) throw new RangeError(`Cannot use ${name}=${text}. Give a whole number from 1 up`);
  return Number(text);
}

const SCALE = setting("SOLOIST_SCALE");

export const SEED: number = setting("SOLOIST_SEED");

/** The number of rounds, kills or operations for this run, given the number for an ordinary run. */
export function scaled(count: number): number {
  return count * SCALE;
}

/** A seed for each of `scaled(rounds)` rounds. Runs that differ only in SOLOIST_SEED have no seed in common. */
export function roundSeeds(rounds: number): number[] {
  const length = scaled(rounds);
  return Array.from({ length }, (_, round) => (SEED - 1) * length + round);
}
