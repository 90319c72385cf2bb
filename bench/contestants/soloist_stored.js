// Soloist with its state in SQLite.

import process from "node:process";
import { actorFamily, stop } from "@soloist/actors";
import { sqliteStore } from "@soloist/actors/sqlite";

export const IDLE_TIMEOUT = 50;

const definition = {
  init: () => 0,
  on: { add: (self, amount) => self.state += amount },
  store: sqliteStore(process.env.BENCH_DATABASE),
};

export const stored = actorFamily(import.meta.url, { ...definition, name: "stored" });
export const unloading = actorFamily(import.meta.url, { ...definition, name: "unloading", idleTimeout: IDLE_TIMEOUT });

export function open({ keys }) {
  const members = Array.from({ length: keys }, (_, index) => stored(String(index)));
  let next = 0;
  return {
    add: (amount) => members[next++ % keys].add(amount),
    async total() {
      // Stopping them makes the totals come from the file.
      await Promise.all(members.map((member) => stop(member)));
      const totals = await Promise.all(members.map((member) => member.add(0)));
      return totals.reduce((sum, total) => sum + total);
    },
  };
}
