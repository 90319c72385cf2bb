// The main thread of each process: it calls like its workers, and does what the director asks.

import { configure, inspect, members, shutdown, start, stop } from "@soloist/actors";
import process from "node:process";
import { Random } from "../../../support/random.ts";
import { spawnThread, type Thread, threadKinds } from "../../../support/thread.ts";
import { audit } from "./accounts.ts";
import { plain, storedSubjects, subjects } from "./actors.ts";
import * as caller from "./caller.ts";
import { cell, handed, jobs, map, queue } from "./collections.ts";
import { alarm, room } from "./families.ts";
import { OPERATIONS, perform } from "./operations.ts";
import { history, plan } from "./round.ts";
import { send } from "./send.ts";

const CALLER = new URL("./caller.ts", import.meta.url);

const workers = new Map<string, Thread>();
let random: Random, processLabel: string, hired = 0;

async function hire(): Promise<void> {
  const name = `worker ${hired++}`, thread = spawnThread(CALLER, random.pick(threadKinds));
  await thread.run("nameThread", name);
  await thread.run("startCalling", `${processLabel} ${name}`);
  workers.set(name, thread);
}

function inWorkers(name: string): Promise<unknown> {
  return Promise.all([...workers.values()].map((thread) => thread.run(name)));
}

export async function prepare(label: string, join: () => Promise<void>): Promise<void> {
  random = new Random(plan.seed, processLabel = label);
  caller.nameThread("main");
  configure({ threads: plan.threads, ...plan.faults.includes("full mailbox") && { maxMailboxMb: 1 } });
  if (plan.processes > 1) await join();
}

/** The director closes the input only after `dismissWorkers`. If it has died instead, this process would never end. */
function exitWithDirector(): void {
  process.exit(1);
}

export async function startCalling(): Promise<void> {
  process.stdin.once("end", exitWithDirector);
  caller.startCalling(`${processLabel} main`);
  await Promise.all(Array.from({ length: plan.workers }, hire));
}

export async function stopCalling(): Promise<void> {
  await Promise.all([caller.stopCalling(), inWorkers("stopCalling")]);
}

/** The workers listen to this thread, and would keep the process alive. */
export async function dismissWorkers(): Promise<void> {
  process.stdin.off("end", exitWithDirector);
  await Promise.all([...workers.values()].map((thread) => thread.terminate()));
}

/** Terminates a worker wherever it has got to, and starts another. */
export async function replaceWorker(): Promise<void> {
  const [name, thread] = random.pick([...workers]);
  workers.delete(name);
  history.record({ type: "fault", cause: "terminated worker", victim: `${process.pid}/${name}` });
  await Promise.all([thread.terminate(), hire()]);
}

export async function crashThread(): Promise<void> {
  const ref = random.pick(Object.values(subjects));
  await send({ operation: "crash" }, () => ref.crash(random.pick([undefined, undefined, 0, 2])));
}

export async function stopActor(): Promise<void> {
  const [target, ref] = random.pick(Object.entries(subjects));
  await send({ operation: "stop", targets: [target] }, () => stop(ref));
}

/** Sends three times `maxMailboxMb` to an actor that is busy. */
export async function flood(): Promise<void> {
  const [target, ref] = random.pick(Object.entries(subjects)), targets = [target];
  await Promise.all(Array.from({ length: 12 }, () => {
    const deliver = (id: string) => ref.slow(id, 10, new Uint8Array(2 ** 18));
    return send({ operation: "flood", targets, traits: ["runs", "adds"] }, deliver);
  }));
}

/** Once all is quiet, the whole of `maxMailboxMb` must be free again on each thread. */
export async function checkRoom(): Promise<void> {
  for (let thread = 0; thread < plan.threads; thread++) {
    const ref = plain(String(thread)), ballast = new Uint8Array(2 ** 19 - 1024);
    await Promise.all([ref.wait(20), ref.wait(0, ballast), ref.wait(0, ballast)]);
  }
}

export async function shutDown(timeout: number): Promise<void> {
  await send({ operation: "shutdown", options: { timeout } }, () => shutdown({ timeout }));
  // With no other process to take over, the program has to ask for its stored timers again.
  if (plan.processes === 1) { while (!await send({ operation: "start" }, () => start(alarm))); }
}

/** Sets alarms that are due only after the fault that follows. */
export async function setLateAlarms(): Promise<void> {
  const late = { ...OPERATIONS.alarm, run: ({ targets }) => alarm(targets[0]).set(500, false) };
  await Promise.all(Array.from({ length: 4 }, () => perform("alarm", late, random)));
}

/** The actors that are still at work, or that should have been unloaded. */
export async function restlessActors(): Promise<unknown[]> {
  return (await inspect()).filter(({ name, running, queued, parked }) =>
    running !== undefined || queued + parked > 0 || ["alarm", "room", "careful", "fleeting"].includes(name)
  );
}

export async function checkGarbage(): Promise<void> {
  await Promise.all([caller.checkGarbage(), inWorkers("checkGarbage")]);
  for (let thread = 0; thread < plan.threads; thread++) await plain(String(thread)).checkGarbage();
}

export async function emptyQueue(): Promise<void> {
  for (let item; (item = await queue.tryTake());) handed("queue", item);
}

/** For a process that has started after all others have ended. */
export async function readStore(): Promise<void> {
  const found = (target: string, ids: readonly string[]) => history.record({ type: "found", target, ids: [...ids] });
  const rooms = [];
  for await (const key of members(room)) rooms.push(key);
  found("rooms", rooms);
  for (const [target, ref] of Object.entries(storedSubjects)) found(target, await ref.applied());
  found("cell", await cell.get());
  found("map", await map.get("list", []));
  const entries = (await map.entries()).filter(([key]) => key !== "list");
  // An increment that was made twice shows as an id that is there twice.
  found("entries", entries.flatMap(([key, count]) => Array(count).fill(key.slice("entry ".length))));
  for (let item; (item = await jobs.tryTake());) handed("jobs", item);
  await audit();
}
