import process from "node:process";
import { Random } from "../../support/random.ts";

export const canStore: boolean = "Deno" in globalThis || parseInt(process.versions.node) >= 22;

/** Any this many rounds in a row have every fault among them. */
export const LEAST_ROUNDS = 3;

const FAULTS = ["kills", "crashes", "stops", "shutdowns"] as const;

export type Fault = typeof FAULTS[number];

export interface Plan {
  ringBytes: number;
  threads: number;
  workers: number;
  /** How many calls each thread keeps in flight. */
  lanes: number;
  /** The most calls between two faults of a kind. */
  calm: number;
  faults: Fault[];
}

export function planOf(seed: number): Plan {
  const random = new Random(seed, "plan");
  // A crash or a shutdown excuses errors and lost tells, so only a round without them can find those. Stepping through
  // the subsets by an odd number gives each one once in 16 rounds.
  const subset = seed % 16 * 11;
  return {
    ringBytes: random.pick([64, 64, 128, 256, 1024]),
    threads: random.pick([2, 2, 3]),
    workers: random.pick([1, 2, 3]),
    lanes: random.pick([1, 4, 12]),
    calm: random.pick([500, 1000, 2000]),
    faults: FAULTS.filter((_, bit) => subset >> bit & 1),
  };
}
