// What a seed decides about its round.

import process from "node:process";
import { Random } from "../../support/random.ts";

/** Without node:sqlite there is no store and no group of processes. */
export const canStore: boolean = "Deno" in globalThis || parseInt(process.versions.node) >= 22;

/** A shutdown with this timeout has time for everything, on any machine. */
export const AMPLE_MS = 50_000;

export const FAULTS = [
  "terminated worker",
  "crashed thread",
  "stop",
  "forced shutdown",
  "hand-over",
  "killed process",
  "suspended process",
  "failing commits",
  "failing init",
  "full mailbox",
] as const;

export type Fault = typeof FAULTS[number];

export interface Plan {
  seed: number;
  /** One process forms no group. */
  processes: number;
  ringBytes: number;
  threads: number;
  /** Calling threads in each process, besides the main one. */
  workers: number;
  /** How many operations each thread keeps in flight. */
  lanes: number;
  faults: Fault[];
}

/**
 * Seeds take these in turn. A crash excuses errors and lost tells, so only a round without one can find those. The last
 * two have a random half of the faults.
 */
const PROFILES: { group: boolean; faults?: readonly Fault[] }[] = [
  { group: true, faults: ["hand-over", "failing init"] },
  { group: true, faults: ["failing commits", "stop", "hand-over", "suspended process"] },
  { group: true, faults: FAULTS },
  { group: false },
  { group: true },
];

/** Any this many rounds in a row have every fault among them. */
export const LEAST_ROUNDS: number = PROFILES.length;

/** The faults that this runtime can have. */
export function possibleFaults(group: boolean): Fault[] {
  return FAULTS.filter((fault) => (group || fault !== "killed process") && (canStore || fault !== "failing commits"));
}

export function planOf(seed: number): Plan {
  const random = new Random(seed, "plan"), profile = PROFILES[seed % PROFILES.length];
  const group = canStore && profile.group;
  const plan: Plan = {
    seed,
    processes: group ? random.pick([2, 3]) : 1,
    ringBytes: random.pick([64, 64, 128, 256, 1024]),
    threads: random.pick([2, 2, 3]),
    workers: group ? 1 : random.pick([1, 2, 3]),
    lanes: random.pick([2, 4, 12]),
    faults: possibleFaults(group).filter((fault) => profile.faults?.includes(fault) ?? random.oneIn(2)),
  };
  // A flood is megabytes, and a tiny ring needs a switch of threads for every few bytes. That can take over a minute.
  if (plan.faults.includes("full mailbox")) plan.ringBytes = Math.max(plan.ringBytes, 1024);
  return plan;
}
