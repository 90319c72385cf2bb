// Fails if a test file has not run on Deno. .ci/run passes it the list that tools/test.js has written.

import { readFileSync } from "node:fs";
import process from "node:process";
import { testFilesUnder } from "./suites.js";

const lines = new Set(readFileSync(process.argv[2], "utf8").split("\n"));
const leftOut = ["tests", "src", "tools", "examples", "bench"].flatMap(testFilesUnder)
  .filter((file) => !lines.has(`deno ${file}`));

for (const file of leftOut) console.log(`${file} did not run on Deno. Move it into a suite that .ci/run runs`);
process.exitCode = leftOut.length > 0 ? 1 : 0;
