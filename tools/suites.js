// Which suite each test file is in, and which runtimes it runs on. The file's path decides both.

import { filesUnder } from "./project.js";

/** tests/unit, or the unit folder of a feature. */
const UNIT = /^tests\/([^/]+\/)?unit\//;

/** A file is in the first suite whose pattern matches its path. */
const SUITE_PATTERNS = [
  // These two unit tests spend their time on values at the size limits.
  ["slow", /^tests\/unit\/(stored_values\/values|values\/wire\/limits)_test\.ts$/],
  ["quick", UNIT],
  ["slow", /^tests\/([^/]+\/slow|examples)\//],
  ["extended", /^tests\/([^/]+\/extended|processes|adapters)\//],
  ["restate", /^tests\/restate\//],
  ["docs", /^tests\/docs\//],
  ["install", /^tests\/install\//],
  ["frameworks", /^tests\/frameworks\//],
  ["quick", /^tests\//],
];

function suiteOf(file) {
  return SUITE_PATTERNS.find(([, pattern]) => pattern.test(file))[0];
}

export function testFilesUnder(folder) {
  return filesUnder(folder).filter((file) => file.endsWith("_test.ts"));
}

/** `suite` is the name of a suite, or "all" for the quick and the slow one together. */
export function filesOfSuite(suite) {
  const names = [...new Set(SUITE_PATTERNS.map(([name]) => name)), "all"].sort();
  if (!names.includes(suite)) throw new Error(`Cannot use --suite ${suite}. Give one of ${names.join(", ")}`);
  const wanted = suite === "all" ? ["quick", "slow"] : [suite];
  return testFilesUnder("tests").filter((file) => wanted.includes(suiteOf(file)));
}

/** Whether Deno runs all the files of the suite in one process, as `deno task test` does. */
export function sharesProcess(suite) {
  return ["quick", "slow", "all"].includes(suite);
}

/** Whether the file runs on that major version of Node. Every file runs on Deno. */
export function runsOnNode(file, major) {
  // These two folders test the code that differs between the runtimes.
  if (UNIT.test(file)) return /^tests\/unit\/(values\/wire|platform)\//.test(file);
  // These need node:sqlite.
  if (/^tests\/[^/]+\/extended\//.test(file)) return major >= 22;
  return !/^tests\/(types|examples|docs|install|frameworks)\//.test(file);
}
