// A process that runs out of work calls `shutdown` to leave its group gracefully, since it may be the owner or be about
// to become the owner (Exits by itself).
import process from "node:process";
import { onCoordinator, sharedState } from "../interface/calling.ts";
import { shutdown } from "../interface/transport.ts";
import { after, afterIo } from "../platform/clock.ts";

const BUSY_POLL_MS = 10;

/** Call this on the thread that lives as long as the process. */
export function leaveBeforeExit(): void {
  let running = true, othersHadTheirTurn = false;
  onCoordinator(() => running = true);
  process.on("beforeExit", () => {
    const state = sharedState();
    if (!running || !state) return;
    // Actors are still handling work that this process started. The timer makes `beforeExit` fire again.
    if (state.busyHosts > 0) return void after(BUSY_POLL_MS, () => {});
    // Wait one round, as the program's own `beforeExit` listeners may still send messages.
    if (!othersHadTheirTurn) return afterIo(() => othersHadTheirTurn = true);
    running = othersHadTheirTurn = false;
    shutdown();
  });
}
