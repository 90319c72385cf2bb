// The entry of the coordinator's thread.
import process from "node:process";
import { Coordinator } from "./coordinator/coordinator.ts";
import { every } from "./platform/clock.ts";
import { COORDINATOR_LOCK, holdLock } from "./platform/locks.ts";
import { printDirectly } from "./platform/output.ts";
import { findsByLocks } from "./platform/runtime.ts";
import { role } from "./protocol/role.ts";

const HOUR_MS = 3_600_000;

if (role?.kind === "coordinator") {
  const job = role;
  printDirectly();
  // On Deno, several coordinators may start at once. The one that gets the lock serves, and the others exit.
  Promise.resolve(!findsByLocks || holdLock(COORDINATOR_LOCK)).then((elected) => {
    if (!elected) return process.exit();
    new Coordinator(job);
    every(HOUR_MS, () => "Nothing else keeps this thread alive between hosts");
  });
}
