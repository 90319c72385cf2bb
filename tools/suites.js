// Which test files each suite has, and where they run.

import { filesUnder } from "./project.js";

const FOLDERS = ["tests/unit", "tests/behaviour", "tests/types", "tests/linearizability", "tests/examples"];

/** These spend their time starting processes and workers, or on values at the size limits. */
const SLOW = [
  "tests/behaviour/bounded_test.ts",
  "tests/behaviour/changed_module_test.ts",
  "tests/behaviour/configure_test.ts",
  "tests/behaviour/dropped_collections_test.ts",
  "tests/behaviour/dropped_views_test.ts",
  "tests/behaviour/exit_listeners_test.ts",
  "tests/behaviour/exits_by_itself_test.ts",
  "tests/behaviour/growth_test.ts",
  "tests/behaviour/mailbox_bytes_test.ts",
  "tests/behaviour/many_waiters_test.ts",
  "tests/behaviour/misuse_test.ts",
  "tests/behaviour/one_owner_test.ts",
  "tests/behaviour/ordered_test.ts",
  "tests/behaviour/shared_cell_and_map_update_test.ts",
  "tests/behaviour/shared_map_create_test.ts",
  "tests/behaviour/shutdown_test.ts",
  "tests/behaviour/store_commit_failure_test.ts",
  "tests/behaviour/store_lock_test.ts",
  "tests/behaviour/supervision_test.ts",
  "tests/behaviour/thread_start_test.ts",
  "tests/examples/",
  "tests/linearizability/histories_test.ts",
  "tests/unit/values/stored/values_test.ts",
  "tests/unit/values/wire/limits_test.ts",
];

const DENO_ONLY = /^tests\/(unit\/(?!values\/wire\/|platform\/)|types\/|examples\/|docs\/|install\/|frameworks\/)/;

export function testFilesUnder(folder) {
  return filesUnder(folder).filter((file) => file.endsWith("_test.ts"));
}

/** `suite` is "quick", "slow" or "all", which is both. */
export function filesOfSuite(suite) {
  if (!["quick", "slow", "all"].includes(suite)) {
    throw new Error(`Cannot use --suite ${suite}. Give quick, slow or all`);
  }
  const suiteOf = (file) => SLOW.some((path) => file.startsWith(path)) ? "slow" : "quick";
  return FOLDERS.flatMap(testFilesUnder).filter((file) => suite === "all" || suiteOf(file) === suite);
}

export function runsOnNode(file) {
  return !DENO_ONLY.test(file);
}
