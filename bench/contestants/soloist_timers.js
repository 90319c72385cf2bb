// Soloist with a timer on each stored member.

import { Buffer } from "node:buffer";
import process from "node:process";
import { crc32 } from "node:zlib";
import { actor, actorFamily, counter, shutdown, start } from "@soloist/actors";
import { sqliteStore } from "@soloist/actors/sqlite";

const FILE = process.env.BENCH_DATABASE;

export const timed = actorFamily(import.meta.url, {
  name: "timed",
  store: sqliteStore(FILE),
  init: () => ({}),
  on: { set: (self, at) => void (self.state = { at }) },
  reads: { lateness: (self) => self.state.lateness },
  timers: {
    note: {
      at: (state) => state.at,
      async run(self) {
        self.state = { lateness: Date.now() - self.state.at };
        (await fired()).add();
      },
    },
  },
});

export const bystander = actor(import.meta.url, {
  name: "bystander",
  store: sqliteStore(FILE),
  init: () => 0,
  on: { add: (self) => ++self.state },
});

export function fired() {
  return counter("fired");
}

/** Leaves the library stopped, and the file with members that are due at `at`. SQL is quicker than calls. */
export async function seed(count, at) {
  await start(timed);
  await shutdown();
  const database = new (process.getBuiltinModule("node:sqlite").DatabaseSync)(FILE);
  const insert = database.prepare("INSERT INTO actors VALUES ('timed', ?, 1, ?, ?)");
  const json = JSON.stringify({ at }), bytes = Buffer.from(json);
  database.exec("PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF; BEGIN");
  for (let i = 0; i < count; i++) {
    const key = `member ${1e7 + i}`;
    insert.run(key, crc32(`timed\n${key}\n1\n${json}`), bytes);
  }
  database.exec(`INSERT INTO timers SELECT name, key, ${at}, NULL FROM actors; COMMIT`);
  database.exec("PRAGMA synchronous = FULL; PRAGMA journal_mode = WAL");
  database.close();
}
