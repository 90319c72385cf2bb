// A process that runs out of work leaves its group in good order, as by `shutdown`, since it may be the owner or be about
// to become it (Exits by itself).
import process from "node:process";
import { shutdown } from "../api/shutdown.ts";
import { onCoordinator, sharedState } from "../caller/discovery.ts";
import { afterIo } from "../platform/clock.ts";
import { servingCount } from "./standing.ts";

/** For the thread that lasts as long as the process. */
export function leaveBeforeExit(): void {
  let running = true, othersHadTheirTurn = false;
  onCoordinator(() => running = true);
  process.on("beforeExit", () => {
    const state = sharedState();
    // Actors that are still calling each other keep the process alive, unless that may be on behalf of others.
    if (!running || !state || (state.busyHosts > 0 && Atomics.load(servingCount(state.heap), 0) === 0)) return;
    // The program's own listeners may have work for the actors.
    if (!othersHadTheirTurn) return afterIo(() => othersHadTheirTurn = true);
    running = othersHadTheirTurn = false;
    shutdown();
  });
}
