// The checks that need the whole round's journal.

import type { Entry, Kind } from "./journal.ts";
import { journal } from "./round.ts";

const WRITES: Kind[] = ["write", "tell", "chain", "until", "outside", "relay", "crash", "update"];
const HANDLED: Kind[] = ["write", "tell", "chain", "read", "until", "outside", "relay"];

export function describe({ kind, id, sender, fate, target }: Entry): string {
  return `${kind} ${id} from sender ${sender} (${fate}) to target ${target}`;
}

function complain(entry: Entry, problem: string): void {
  journal.complain(`${describe(entry)} ${problem}`);
}

function mustHaveRun({ kind, outcome, fate }: Entry): boolean {
  const { intact } = journal;
  if (outcome === "told") return intact && fate !== "killed";
  // An item is lost with its queue, or with a consumer that dies as it is handed over.
  if (kind === "put") return outcome === "answered" && intact && journal.tally("kills") === 0;
  return outcome === "answered" && HANDLED.includes(kind);
}

export function auditRuns(entries: Entry[]): void {
  const lastStarted = new Map<string, Entry>();
  for (const entry of entries) {
    const { runs, outcome, sender, target } = entry;
    if (runs > 1) complain(entry, `ran ${runs} times`);
    if (runs > 0 && outcome === "refused") complain(entry, "ran, though its error said that it never would");
    if (runs === 0 && mustHaveRun(entry)) complain(entry, `was ${outcome}, but never ran`);
    // A put is marked by whichever thread takes its item, and a transfer once it has its accounts, in no order.
    if (runs === 0 || entry.kind === "put" || entry.kind === "transfer") continue;
    const lane = `${sender} ${target}`, earlier = lastStarted.get(lane);
    if (earlier && earlier.startedAt > entry.startedAt) complain(entry, `overtook ${describe(earlier)}`);
    lastStarted.set(lane, entry);
  }
}

/** `entries` must be from before `stored` was read. */
export function auditStored(entries: Entry[], target: number, stored: readonly number[]): void {
  const ids = new Set(stored);
  if (ids.size < stored.length) journal.complain(`Target ${target} has stored an update twice`);
  for (const entry of entries) {
    if (entry.target !== target || !WRITES.includes(entry.kind) || entry.outcome !== "answered") continue;
    journal.count("durable updates");
    if (!ids.has(entry.id)) complain(entry, "was acknowledged, but is not in the store");
  }
}
