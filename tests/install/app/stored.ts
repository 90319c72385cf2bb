import { sharedCell } from "@soloist/actors/collections";
import { sqliteStore } from "@soloist/actors/sqlite";

const runs = sharedCell("runs", 0, { store: sqliteStore("runs.db") });
console.log(String(await runs.update((count) => count + 1)));
