// Gives seeded work to real threads, and collects what they saw.

import { unique } from "../support/actors.ts";
import { spawnThread, type Thread, threadKinds } from "../support/mod.ts";
import { Random } from "../support/random.ts";
import type { Round } from "./caller.ts";
import type { History, Operation } from "./history.ts";
import { CALLERS, type Subject } from "./subject.ts";
import { subjects } from "./subjects/mod.ts";

const CALLER = new URL("./caller.ts", import.meta.url);

export interface Plan extends Pick<Round, "subject" | "implementation"> {
  readonly rounds: number;
  /** How many operations each thread picks between the opening and the closing. */
  readonly steps: number;
}

function scripts(subject: Subject, steps: number, seed: number): Operation[][] {
  const random = new Random(seed, "scripts");
  let value = 0;
  const pick = (): Operation => random.pick(subject.choices(++value, (limit) => random.below(limit)));
  return Array.from({ length: CALLERS }, () => [subject.opening(++value), ...Array.from({ length: steps }, pick)]);
}

function sharedWord(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

async function recordRound(
  threads: Thread[],
  { subject, implementation, steps }: Plan,
  seed: number,
): Promise<History> {
  const name = await unique(`linearizability: ${subject}`);
  const round: Round = { subject, implementation, name, clock: sharedWord(), arrivals: sharedWord() };
  return Promise.all(scripts(subjects[subject], steps, seed).map((script, i) => threads[i].run("play", round, script)));
}

/** For each plan, one history a round, each of a new object. A round's index is its seed. */
export async function record(plans: Plan[]): Promise<Map<Plan, History[]>> {
  const threads = Array.from({ length: CALLERS }, (_, i) => spawnThread(CALLER, threadKinds[i % threadKinds.length]));
  try {
    const recording = new Map(plans.map((plan) => [plan, [] as History[]]));
    for (const [plan, histories] of recording) {
      for (let seed = 0; seed < plan.rounds; seed++) histories.push(await recordRound(threads, plan, seed));
    }
    return recording;
  } finally {
    await Promise.all(threads.map((thread) => thread.terminate()));
  }
}
