// Runs the pinned Deno on a machine that has only Node: `npm run deno -- fmt`.

import { spawnSync } from "node:child_process";
import process from "node:process";
import { runtimePath } from "./on_demand.js";

const { status, error } = spawnSync(runtimePath("deno"), process.argv.slice(2), { stdio: "inherit" });
if (error) throw error;
process.exitCode = status ?? 1;
