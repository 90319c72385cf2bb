// One round: prints its tallies if it passes, and otherwise its problems.

import process from "node:process";
import { allocateJournal } from "./journal.ts";
import { join } from "./setup.ts";
import { TALLIES } from "./tallies.ts";

/** How long a round may go without a new call before it counts as hung. */
const PATIENCE_MS = 15_000;

join({ seed: Number(process.argv[2]), folder: process.argv[3], memory: allocateJournal() });
const { journal } = await import("./round.ts");
const { conduct, describeHang } = await import("./conductor.ts");

function fail(lines: string[]): never {
  console.error(lines.join("\n"));
  process.exit(1);
}

let calls = 0, movedAt = performance.now();
const watchdog = setInterval(async () => {
  if (journal.tally("calls") > calls) [calls, movedAt] = [journal.tally("calls"), performance.now()];
  if (performance.now() - movedAt < PATIENCE_MS) return;
  clearInterval(watchdog);
  fail([...journal.problems(), ...await describeHang()]);
}, 1000);
await conduct();
clearInterval(watchdog);
if (journal.problems().length > 0) fail(journal.problems());
console.log(JSON.stringify(Object.fromEntries(TALLIES.map((name) => [name, journal.tally(name)]))));
