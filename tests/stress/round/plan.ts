import process from "node:process";
import { Random } from "./random.ts";

/** How long a round may take before it counts as hung. */
export const PATIENCE_MS = 25_000;

export const canStore: boolean = "Deno" in globalThis || parseInt(process.versions.node) >= 22;

const FAULTS = ["kills", "crashes", "stops", "shutdowns"] as const;

export type Fault = typeof FAULTS[number];

export interface Plan {
  ringBytes: number;
  threads: number;
  workers: number;
  /** How many calls each thread keeps in flight. */
  lanes: number;
  /** The longest wait between two faults, in milliseconds. */
  calmMs: number;
  faults: Fault[];
}

export function planOf(seed: number): Plan {
  const random = new Random(seed, "plan");
  // A crash or a shutdown excuses errors and lost tells, so only a round without them can find those. Stepping through
  // the subsets by an odd number gives each one once in 16 rounds, and each fault within any four.
  const subset = seed % 16 * 11;
  return {
    ringBytes: random.pick([64, 64, 128, 256, 1024]),
    threads: random.pick([2, 2, 3]),
    workers: random.pick([1, 2, 3]),
    lanes: random.pick([1, 4, 12]),
    calmMs: random.pick([40, 150, 300]),
    faults: FAULTS.filter((_, bit) => subset >> bit & 1),
  };
}
