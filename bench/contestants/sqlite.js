// A bare node:sqlite loop on the calling thread: one row a commit, as durable as Soloist's store.

import process from "node:process";
import { DatabaseSync } from "node:sqlite";

export function open({ keys }) {
  const database = new DatabaseSync(process.env.BENCH_DATABASE);
  database.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
  database.exec("CREATE TABLE totals (key INTEGER PRIMARY KEY, total INTEGER)");
  const save = database.prepare("INSERT INTO totals VALUES (?, ?) ON CONFLICT DO UPDATE SET total = excluded.total");
  const totals = new Array(keys).fill(0);
  let next = 0;
  return {
    add(amount) {
      const key = next++ % keys;
      save.run(key, totals[key] += amount);
      return totals[key];
    },
    total: () => database.prepare("SELECT sum(total) AS total FROM totals").get().total,
  };
}
