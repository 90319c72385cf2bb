import { assertEquals } from "@std/assert";
import { testOnThreads } from "../../support/actors.ts";
import { isLinearizable } from "../checker.ts";
import { describe, type History, peakOverlap } from "../history.ts";
import { type Plan, record } from "../recorder.ts";
import { CALLERS } from "../subject.ts";
import { subjects } from "../subjects/mod.ts";

const plans: Plan[] = [];
/** The first test to run records for all, because starting the threads anew would take most of each test's time. */
let recording: Promise<Map<Plan, History[]>> | undefined;

function declare(name: string, plan: Plan): void {
  plans.push(plan);
  testOnThreads(name, async () => {
    const histories = (await (recording ??= record(plans))).get(plan)!;
    assertEquals(histories.length, plan.rounds);
    for (const [seed, history] of histories.entries()) {
      assertEquals(peakOverlap(history), CALLERS, `The threads did not all overlap with seed ${seed}`);
      const legal = isLinearizable(subjects[plan.subject].model, history);
      if (legal === (plan.implementation === "real")) continue;
      throw new Error(`The history with seed ${seed} is ${legal ? "" : "not "}linearizable:\n${describe(history)}`);
    }
  });
}

function passes(subject: Plan["subject"], what: string, steps = 12): void {
  declare(`histories of ${what} are linearizable`, { subject, implementation: "real", rounds: 20, steps });
}

function caught(subject: Plan["subject"], what: string): void {
  declare(`the checker catches ${what}`, { subject, implementation: "broken", rounds: 2, steps: 0 });
}

passes("actor", "an actor's writes, reads and chains");
passes("view", "a view and its actor's calls");
passes("counter", "a counter", 200);
passes("cell", "a shared cell and its view");
passes("map", "a shared map");
passes("queue", "a bounded shared queue");
passes("consumers", "a shared queue's consumers");
passes("transaction", "transactions on two actors, beside plain calls");

caught("actor", "a handler that writes what it read before it gave up the actor");
caught("view", "a view that each thread caches");
caught("counter", "a counter whose update reads and then writes");
caught("cell", "a cell whose update gets and then sets");
caught("map", "a map whose update gets and then sets");
caught("queue", "a queue whose put looks for room and then adds");
caught("consumers", "a consume that takes its item out before the work");
caught("transaction", "a change of two actors that holds neither");
