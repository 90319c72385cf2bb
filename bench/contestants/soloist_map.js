// A shared map, in memory or in SQLite.

import process from "node:process";
import { shutdown } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { sqliteStore } from "@soloist/actors/sqlite";

export function open({ stored }) {
  const { get, set, increment, size } = sharedMap(
    "map",
    stored ? { store: sqliteStore(process.env.BENCH_DATABASE) } : {},
  );
  return { get, set, increment, size, close: shutdown };
}
