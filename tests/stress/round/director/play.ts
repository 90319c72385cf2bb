// One round, from the first process's start to the checks. The director never imports the library.

import { inspect } from "node:util";
import { Random } from "../../../support/random.ts";
import { AMPLE_MS, canStore, type Fault, type Plan } from "../plan.ts";
import { CHECKS } from "./checks.ts";
import { announce, DEALS, kill } from "./faults.ts";
import { Model, type Problem } from "./model.ts";
import { ask, Processes } from "./processes.ts";
import { StoreFile } from "./store_file.ts";

/** A round is measured in events, so that a slow machine does more than start threads. */
const WARM_EVENTS = 2000, STORM_EVENTS = 12_000;

export interface Outcome {
  model: Model;
  problems: Problem[];
}

async function dealAll(processes: Processes, fault: Fault): Promise<void> {
  const random = new Random(processes.plan.seed, fault), { times, deal } = DEALS[fault];
  for (let dealt = 0; dealt < times; dealt++) {
    await processes.progress(random.below(STORM_EVENTS / times));
    await deal(processes, random);
  }
}

function askAll(processes: Processes, name: string): Promise<unknown> {
  return Promise.all([...processes.members].map((member) => ask(member, name)));
}

async function storm(processes: Processes): Promise<void> {
  const { plan, history } = processes;
  await Promise.all(Array.from({ length: plan.processes }, () => processes.addCaller()));
  await processes.until("The first timer", () => history.all("fired").length > 0);
  await processes.progress(WARM_EVENTS);
  await Promise.all([processes.progress(STORM_EVENTS), ...plan.faults.map((fault) => dealAll(processes, fault))]);
  await askAll(processes, "stopCalling");
}

/** Traffic would set the watching of timers going again, so one more fault comes when there is none. */
async function lastFault(processes: Processes): Promise<void> {
  const { plan: { seed, faults } } = processes, [first] = processes.members, owner = processes.owner ?? first;
  const choices = faults.filter((fault) => ["crashed thread", "hand-over", "killed process"].includes(fault));
  await ask(first, "setLateAlarms");
  const fault = choices.length > 0 && new Random(seed, "last fault").pick(choices);
  if (fault === "killed process") await kill(owner, processes);
  else if (fault === "crashed thread") await ask(owner, "crashThread");
  else if (fault === "hand-over") {
    announce(processes, "leaving", owner);
    await ask(owner, "shutDown", AMPLE_MS);
  }
}

/** Each timer must fire, and be committed, with no message to prompt it. */
async function awaitTimers(processes: Processes): Promise<void> {
  using file = canStore ? new StoreFile(processes.folder) : undefined;
  const { history } = processes;
  history.catchUp();
  const model = new Model(history.events);
  const set = model.messages.filter((message) =>
    message.has("sets timer") && message.answered && !model.mayLose(message)
  );
  let late: string[] = [];
  await processes.until("A timer", async () => {
    const fired = new Set(history.all("fired").map(({ target }) => target)), states = await file?.states("alarm");
    const pending = [...states ?? []].filter(([, { due }]) => due !== null).map(([key]) => key);
    late = [...new Set([...pending, ...set.map(({ targets }) => targets[0]).filter((key) => !fired.has(key))])];
    return late.length === 0;
  }).catch(() => late.forEach((key) => history.complain("A timer has not fired, or its run was not committed", key)));
}

async function calm(processes: Processes): Promise<void> {
  await lastFault(processes);
  await awaitTimers(processes);
  const [first] = processes.members;
  let restless: unknown[] = [];
  await processes.until("An actor", async () => (restless = await ask(first, "restlessActors")).length === 0)
    .catch(() => processes.history.complain(`Some actors never come to rest: ${inspect(restless.slice(0, 5))}`));
  await ask(first, "emptyQueue");
  if (processes.plan.faults.includes("full mailbox")) await ask(first, "checkRoom");
  await askAll(processes, "checkGarbage");
  await Promise.all([...processes.members].map((member) => processes.retire(member)));
}

export async function play(plan: Plan): Promise<Outcome> {
  await using processes = new Processes(plan);
  const { history } = processes;
  let hang: string | undefined;
  try {
    await storm(processes);
    await calm(processes);
    if (canStore) {
      const reader = await processes.spawn();
      await ask(reader, "readStore");
      await processes.retire(reader);
    }
  } catch (error) {
    hang = error.message + await processes.describe();
  }
  history.catchUp();
  const model = new Model(history.events);
  // After a hang, what is missing from the history would only repeat that.
  const checks = Object.entries(CHECKS).filter(([, { needsEnd }]) => !(hang && needsEnd));
  const problems = checks.flatMap(([check, { find }]) => [...find(model)].map((problem) => ({ ...problem, check })));
  if (hang) problems.unshift({ check: "Always settles", text: hang, events: [] });
  return { model, problems };
}
