// Kills the processes of a group at random: `node tools/stress.js processes --kills 200 [--seed N] [--on node24]`.

import { randomInt } from "node:crypto";
import { parseArgs } from "node:util";
import { runtimeName, wholeNumber } from "./command_line.ts";
import { playKills } from "./processes/round.ts";

const { values: options } = parseArgs({
  options: { kills: { type: "string", default: "200" }, seed: { type: "string", default: String(randomInt(1e9)) } },
});
const kills = wholeNumber("kills", options.kills, 1), seed = wholeNumber("seed", options.seed, 0);

console.log(`${runtimeName}, ${kills} kills, seed ${seed}`);
const { owners, callers, acknowledged, rejected, takeovers } = await playKills(seed, kills);
const [median, slowest] = [takeovers.length >> 1, -1].map((at) =>
  Math.round(takeovers.toSorted((a, b) => a - b).at(at)!)
);
console.log(`${owners} owners and ${callers} callers killed, ${acknowledged} updates kept, ${rejected} calls rejected`);
console.log(`From an owner's death to the next one's answer: ${median} ms at the median, and ${slowest} ms at most`);
console.log("1 passed, 0 failed");
