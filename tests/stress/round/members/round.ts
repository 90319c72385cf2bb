// The round that this thread is in.

import { sqliteStore } from "@soloist/actors/sqlite";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { threadId } from "node:worker_threads";
import { History, PLAN_FILE, STORE_FILE } from "../history.ts";
import { canStore, type Plan } from "../plan.ts";

export const folder: string = process.env.GROUP_ROOT!;
export const plan: Plan = JSON.parse(readFileSync(join(folder, PLAN_FILE), "utf8"));
/** A calling thread gives itself another name. */
export const history = new History(folder, `${process.pid}/host ${threadId}`);
/** The option that stores an actor or a collection, where the runtime can. */
export const stored = canStore ? { store: sqliteStore(join(folder, STORE_FILE)) } : {};

Object.assign(globalThis, { [Symbol.for("soloist.ringBytes")]: plan.ringBytes });
