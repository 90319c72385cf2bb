// Timers: work that runs at a time computed from an actor's state.
//
// A loaded actor runs its own timers (member_schedule.ts). A stored member's next due time is stored with its state.
// For members that are not loaded, one watcher per definition scans the store in order of due time (watcher.ts), and
// asks each member's own thread to load it when it is due (waker.ts). table_timers.ts connects these on one thread.
//
// Only this file and rules.ts are loaded for a program that has no timers.
import { check, checkFunction, checkOptions, isObject } from "../../base/checks.ts";
import type { Timer } from "../../base/types.ts";
import { type ActorTable, defineOperation, defineOption, onDefinitionLoaded } from "../../interface/hosting.ts";
import type { Handover } from "./member_schedule.ts";
import { EXPECT, TIMER, timersOf } from "./rules.ts";
import type { TableTimers } from "./table_timers.ts";
export { retryDelay, timeOf, TIMER, timersOf, timeUnmoved } from "./rules.ts";

const tables = new WeakMap<ActorTable, TableTimers>();

defineOption("timers", ({ timers: given, version = 1 }, action) => {
  const timers = given === undefined ? undefined : checkTimers(given, action);
  return { timers, signature: timers && JSON.stringify([version, ...[...timers.keys()].sort()]) };
});

onDefinitionLoaded(async (table) => {
  if (!timersOf(table.spec) || tables.has(table)) return;
  const timers = new (await import("./table_timers.ts")).TableTimers(table);
  tables.set(table, timers);
  table.hooks.push(timers);
});

defineTimerMessage(TIMER, (table, key, time: number) => tables.get(table)?.wake({ key, time }));
defineTimerMessage(EXPECT, (table, _key, handover: Handover) => tables.get(table)?.expect(handover));

function defineTimerMessage(
  operation: number,
  run: (table: ActorTable, key: string, argument: never) => unknown,
): void {
  defineOperation(operation, { name: "timers", handler: { operation, mode: "table", run }, ignoresLimits: true });
}

/** @throws {TypeError} Unless `group` is an object of timers. */
function checkTimers(group: unknown, action: string): Map<string, Timer<unknown>> | undefined {
  check(isObject(group), action, "timers", group, "an object of timers, each { at, run }");
  const timers = new Map<string, Timer<unknown>>();
  for (const [name, timer] of Object.entries(group)) {
    check(isObject(timer), action, `timers.${name}`, timer, "{ at, run }");
    checkOptions(timer, ["at", "run"], `${action} with timers.${name}`);
    const { at, run } = timer as Timer<unknown>;
    checkFunction(at, action, `timers.${name}.at`);
    checkFunction(run, action, `timers.${name}.run`);
    timers.set(name, { at, run });
  }
  return timers.size > 0 ? timers : undefined;
}
