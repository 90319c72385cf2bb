// What each process of a round of kills runs. All that the audit needs goes to files, which survive a kill.

import { actor, actorFamily } from "@soloist/actors";
import { sqliteStore } from "@soloist/actors/sqlite";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";

export const KEYS = ["0", "1"];

const root = process.env.GROUP_ROOT!;

function trace(update: string): void {
  appendFileSync(join(root, "runs"), `${process.pid} ${update}\n`);
}

/** Has no store, whose own lock could hide a second owner. */
export const witness = actor(import.meta.url, {
  name: "witness",
  init: () => 0,
  on: { see: (_self, update: string) => (trace(update), process.pid) },
});

/** For each caller: its latest number, those that never came, and how many came twice or out of order. */
export const ledger = actorFamily(import.meta.url, {
  name: "ledger",
  store: sqliteStore(join(root, "store.db")),
  init: () => ({}),
  on: {
    enter(self, caller: number, number: number) {
      trace(`${self.key}/${caller}/${number}`);
      const account = self.state[caller] ??= { last: 0, missing: [], faults: 0 };
      if (number <= account.last) account.faults++;
      while (++account.last < number) account.missing.push(account.last);
    },
  },
  reads: { all: (self) => self.state },
});

let bursts = 0, working = true, worked: Promise<void>, failure: unknown;

function tolerate(error: Error): void {
  if (error.name !== "ActorCrashedError") failure ??= error;
  appendFileSync(join(root, "errors"), `${error.name}\n`);
}

async function update(key: string, number: number): Promise<void> {
  await ledger(key).enter(process.pid, number);
  appendFileSync(join(root, "acknowledged"), `${key} ${process.pid} ${number}\n`);
}

export function work(): void {
  // So that it does not outlive a round that is itself killed.
  process.stdin.on("end", () => working = false);
  worked = (async () => {
    for (let number = 0; working; bursts++) {
      const calls = [witness.see(`witness/${process.pid}/${number}`)];
      for (const next of [++number, ++number, ++number]) calls.push(...KEYS.map((key) => update(key, next)));
      await Promise.all(calls.map((call) => call.catch(tolerate)));
      await sleep(2);
    }
  })();
}

/** Resolves with the owner's pid, once every call that was in flight has settled and a new one has been answered. */
export async function catchUp(): Promise<number> {
  for (const before = bursts; bursts === before;) await sleep(1);
  if (failure) throw failure;
  return await witness.see(`catch up/${crypto.randomUUID()}`).catch((error) => (tolerate(error), catchUp()));
}

export async function stopWork(): Promise<void> {
  working = false;
  await worked;
  if (failure) throw failure;
}
