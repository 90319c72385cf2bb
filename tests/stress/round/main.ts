// One round: prints its tallies if it passes, and otherwise its problems.

import process from "node:process";
import { allocateJournal } from "./journal.ts";
import { PATIENCE_MS } from "./plan.ts";
import { join } from "./setup.ts";
import { TALLIES } from "./tallies.ts";

join({ seed: Number(process.argv[2]), folder: process.argv[3], memory: allocateJournal() });
const { journal } = await import("./round.ts");
const { conduct, describeHang } = await import("./conductor.ts");

function fail(lines: string[]): never {
  console.error(lines.join("\n"));
  process.exit(1);
}

const watchdog = setTimeout(async () => fail([...journal.problems(), ...await describeHang()]), PATIENCE_MS);
await conduct();
clearTimeout(watchdog);
if (journal.problems().length > 0) fail(journal.problems());
console.log(JSON.stringify(Object.fromEntries(TALLIES.map((name) => [name, journal.tally(name)]))));
