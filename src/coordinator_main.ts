// The entry of the coordinator's thread.
import { every } from "./platform/clock.ts";
import { COORDINATOR_LOCK } from "./platform/channels.ts";
import { Coordinator } from "./coordinator/coordinator.ts";
import { holdLock, isDeno, printDirectly, role } from "./platform/threads.ts";

const HOUR_MS = 3_600_000;

if (role?.kind === "coordinator") {
  const job = role;
  printDirectly();
  // On Deno several may have been started at once. One that loses the lock has nothing to do, and ends.
  Promise.resolve(!isDeno || holdLock(COORDINATOR_LOCK)).then((elected) => {
    if (!elected) return;
    new Coordinator(job);
    every(HOUR_MS, () => "Nothing else keeps this thread alive between hosts");
  });
}
