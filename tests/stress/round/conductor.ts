// The main thread's part: it calls like the workers, deals the faults, and then checks what is left.

import { type ActorInfo, configure, inspect, shutdown, stop } from "@soloist/actors";
import { setTimeout as pause } from "node:timers/promises";
import { inspect as format } from "node:util";
import { audit } from "./accounts.ts";
import { CELL, cell, durableSubjects, queue, subjects } from "./actors.ts";
import { auditRuns, auditStored, describe } from "./audit.ts";
import { call, taken } from "./caller.ts";
import { Crew } from "./crew.ts";
import { canStore, type Fault } from "./plan.ts";
import { Random } from "../../support/random.ts";
import { onError } from "./reports.ts";
import { journal, plan, setup } from "./round.ts";
import { send } from "./send.ts";

// A round is measured in calls, so that a slow machine does more than start threads.
const WARM_CALLS = 200, STORM_CALLS = 4000;
/** A crash or a shutdown fails calls quickly and then starts threads slowly, so those come less often. */
const SPACING: Record<Fault, number> = { kills: 1, stops: 0.1, crashes: 2, shutdowns: 4 };

const sender = journal.newSender("caller");
const crew = new Crew();
let phase = "starting";

const FAULTS: Record<Fault, (random: Random) => Promise<void>> = {
  kills: () => crew.killOne(),
  crashes(random) {
    const target = random.below(subjects.length);
    return send({ sender, kind: "crash", target }, (id) => subjects[target].crash(id, random.oneIn(2)));
  },
  stops(random) {
    const target = random.below(subjects.length);
    journal.count("stops");
    return send({ sender, kind: "stop", target }, () => stop(subjects[target]));
  },
  shutdowns(random) {
    journal.count("shutdowns");
    return send({ sender, kind: "shutdown", target: 0 }, () => shutdown({ timeout: random.pick([1, 20, 1000]) }));
  },
};

async function deal(fault: Fault): Promise<void> {
  const random = new Random(setup.seed, fault);
  while (!journal.over) {
    await FAULTS[fault](random);
    await calls(1 + random.below(plan.calm * SPACING[fault]));
  }
}

async function calls(count: number): Promise<void> {
  for (const goal = journal.tally("calls") + count; journal.tally("calls") < goal && !journal.over;) await pause(2);
}

async function storm(): Promise<void> {
  const own = call(sender, "main");
  await crew.fill();
  await calls(WARM_CALLS);
  phase = "dealing faults";
  const faults = plan.faults.map(deal);
  await calls(STORM_CALLS);
  journal.end();
  phase = "waiting for the last calls";
  await Promise.all([own, ...faults]);
  await crew.finished();
}

function isBusy({ running, queued, parked }: ActorInfo): boolean {
  return running !== undefined || queued + parked > 0;
}

/** Lets the tells land. No handler may stay parked for a caller that has died or given up. */
async function quiesce(): Promise<void> {
  phase = "waiting for every actor to be idle";
  const untold = () =>
    journal.entries().some(({ outcome, runs, fate }) => outcome === "told" && !runs && fate !== "killed");
  const { intact } = journal;
  while ((intact && untold()) || (await inspect()).some(isBusy)) await pause(5);
  if (intact) { for (let item; (item = await queue.tryTake());) taken(item); }
}

export async function conduct(): Promise<void> {
  configure({ threads: plan.threads, onError });
  await storm();
  await quiesce();
  phase = "shutting down";
  await crew.dismiss();
  const acknowledged = journal.entries();
  await shutdown();
  auditRuns(journal.entries());
  if (!canStore) return;
  phase = "reading the store";
  await audit();
  for (const [target, ref] of durableSubjects.entries()) auditStored(acknowledged, target, await ref.applied());
  auditStored(acknowledged, CELL, await cell.get());
}

export async function describeHang(): Promise<string[]> {
  const unsettled = journal.entries().filter(({ outcome, fate }) => outcome === "pending" && fate !== "killed");
  const busy = await Promise.race([inspect().then((rows) => rows.filter(isBusy)), pause(2000, "inspect hangs too")]);
  return [
    `The round with seed ${setup.seed} hangs while ${phase}. Unsettled calls:`,
    ...unsettled.map((entry) => `  ${describe(entry)}, ${entry.runs ? "started" : "not started"}`),
    `Busy actors: ${format(busy)}`,
  ];
}
