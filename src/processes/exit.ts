// A process that runs out of work leaves its group in good order, as by `shutdown`, since it may be the owner or be about
// to become it (Exits by itself).
import process from "node:process";
import { onCoordinator, sharedState } from "../interface/calling.ts";
import { shutdown } from "../interface/transport.ts";
import { after, afterIo } from "../platform/clock.ts";

const BUSY_POLL_MS = 10;

/** For the thread that lasts as long as the process. */
export function leaveBeforeExit(): void {
  let running = true, othersHadTheirTurn = false;
  onCoordinator(() => running = true);
  process.on("beforeExit", () => {
    const state = sharedState();
    if (!running || !state) return;
    // This process's own messages have set actors calling each other. A timer makes sure that this is asked again.
    if (state.busyHosts > 0) return void after(BUSY_POLL_MS, () => {});
    // The program's own listeners may have work for the actors.
    if (!othersHadTheirTurn) return afterIo(() => othersHadTheirTurn = true);
    running = othersHadTheirTurn = false;
    shutdown();
  });
}
