// A shared map beside Redis, and a stored one at two sizes.

import { redis } from "../driver/programs.js";
import { packages as peers } from "./calls.js";

export const labels = {
  soloist_map: "Soloist",
  soloist_large_map: "1,000,000 entries",
  soloist_small_map: "100 entries",
  redis_map: "Redis",
};

export const units = { opening: "s to open" };
export const packages = { redis_map: peers.redis };
export const programs = { redis_map: redis };

function besideRedis(id, title, entries, settings, atLeast) {
  return {
    id,
    title: `${title} on ${entries.toLocaleString("en")} keys, 1,000 in flight`,
    probe: "map",
    settings: { ...settings, inFlight: 1000, entries },
    contestants: ["soloist_map", "redis_map"],
    targets: [{ figure: "rate", against: "redis_map", atLeast }],
  };
}

function storedSet(entries) {
  const row = besideRedis(`stored-set-${entries}`, "a synced set", entries, { operation: "set", stored: true }, 1);
  return { ...row, needsSqlite: true };
}

export const rows = [
  besideRedis("increment", "a map's increment", 10_000, { operation: "increment" }, 3),
  // A commit writes each key once, and each page that has one of its keys. So the number of keys matters.
  storedSet(100),
  storedSet(10_000),
  {
    id: "map-size",
    title: "a stored map's set, one at a time",
    probe: "map",
    settings: { operation: "set", stored: true, inFlight: 1, reopen: true },
    contestants: ["soloist_large_map", "soloist_small_map"],
    targets: [{ figure: "rate", against: "soloist_small_map", atLeast: 0.8 }, { figure: "opening", below: 10 }],
    // Filling the map takes longer than all the rest of these rows.
    on: ["deno"],
    stretch: 2,
    timeLimit: 120_000,
    needsSqlite: true,
  },
];
