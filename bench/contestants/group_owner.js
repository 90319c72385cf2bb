// The other process of soloist_process.js. It serves until its input ends.

import process from "node:process";
import { open } from "./soloist_owner.js";

await open({ group: process.argv[2] });
console.log("ready");
process.stdin.resume();
