// The subjects of tests/linearizability, with a process for each caller. Views promise less here, and are left out.

import { assert, assertEquals } from "@std/assert";
import { isLinearizable } from "../linearizability/checker.ts";
import { describe, peakOverlap } from "../linearizability/history.ts";
import { CALLERS } from "../linearizability/subject.ts";
import { subjects } from "../linearizability/subjects/mod.ts";
import { Random } from "../support/random.ts";
import { roundSeeds } from "../support/scale.ts";
import { type Member, testGroup } from "./support/group.ts";

const module = new URL("./fixtures/historian.ts", import.meta.url);

function record(members: Member[], name: string, kind: string, seed: number, steps: number) {
  const subject = subjects[name], random = new Random(seed, "scripts");
  let value = 0;
  function pick() {
    const choices = subject.choices(++value, (limit) => random.below(limit));
    return random.pick(choices.filter(([operation]) => operation !== "current"));
  }
  return Promise.all(members.map((member) => {
    const script = [subject.opening(++value), ...Array.from({ length: steps }, pick)];
    return member.run(({ play }, ...args) => play(...args), name, kind, `${name} ${kind} ${seed}`, script);
  }));
}

testGroup("histories across processes are linearizable, and the checker catches those that are not", async (group) => {
  const members = await group.start(CALLERS, { module });
  for (const name of ["actor", "cell", "map", "queue", "transaction"]) {
    let overlap = 0;
    for (const seed of roundSeeds(10)) {
      const history = await record(members, name, "real", seed, 12);
      overlap = Math.max(overlap, peakOverlap(history));
      assert(isLinearizable(subjects[name].model, history), `${name} with seed ${seed}:\n${describe(history)}`);
    }
    assert(overlap > 1, `The callers of ${name} never overlapped`);
  }
  for (const name of ["cell", "map", "queue"]) {
    assertEquals(isLinearizable(subjects[name].model, await record(members, name, "broken", 0, 0)), false, name);
  }
});
