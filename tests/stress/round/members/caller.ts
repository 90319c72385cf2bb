// What each calling thread does.

import { configure, start } from "@soloist/actors";
import process from "node:process";
import { setTimeout as pause } from "node:timers/promises";
import { Random } from "../../../support/random.ts";
import { subjects } from "./actors.ts";
import { OPERATIONS, perform } from "./operations.ts";
import { history, plan } from "./round.ts";
import { describeFailure, send } from "./send.ts";

export { checkGarbage } from "./garbage.ts";

const NAMES = Object.entries(OPERATIONS).flatMap(([name, { weight }]) => Array<string>(weight).fill(name));

let calling = true;
let lanes: Promise<unknown> | undefined;

export function nameThread(name: string): void {
  history.author = `${process.pid}/${name}`;
  configure({ onError: (error) => history.record({ type: "reported", error: describeFailure(error) }) });
}

/** `label` picks the thread's stream of random numbers. */
export function startCalling(label: string): void {
  lanes = Promise.all(Array.from({ length: plan.lanes }, async (_, lane) => {
    for (const random = new Random(plan.seed, `${label} lane ${lane}`); calling;) {
      const name = random.pick(NAMES);
      // Calls that fail at once would fill the history.
      if (!await perform(name, OPERATIONS[name], random)) await pause(1);
    }
  }));
}

/** Resolves once every call of this thread has settled, and its tells have started. */
export async function stopCalling(): Promise<void> {
  calling = false;
  await lanes;
  await Promise.all(
    Object.entries(subjects).map(([target, ref]) => {
      return send({ operation: "start", targets: [target] }, () => start(ref));
    }),
  );
}
