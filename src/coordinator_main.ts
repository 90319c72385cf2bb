// The entry of the coordinator's thread.
import { every } from "./timers.ts";
import { COORDINATOR_LOCK } from "./threads/channels.ts";
import { Coordinator } from "./threads/coordinator.ts";
import { holdLock, isDeno, printDirectly, role } from "./threads/platform.ts";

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
