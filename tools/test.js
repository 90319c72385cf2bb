// `npm test`: runs the tests on Deno and on Node. docs/contributing/development.md has the options.

import { statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, relative, resolve, sep } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { mirror } from "./mirror.js";
import { runtimePath } from "./on_demand.js";
import { root } from "./project.js";
import { stallingEnvironment } from "./stall.js";
import { filesOfSuite, runsOnNode, testFilesUnder } from "./suites.js";
import { runTestProcess } from "./test_process.js";

/** With these, Deno needs neither JSR nor any package beyond those that npm installed. */
const OFFLINE_FLAGS = [`--import-map=${join(root, "tools/std/import_map.json")}`, "--node-modules-dir=manual"];

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    on: { type: "string", default: "deno,node" },
    suite: { type: "string", default: "quick" },
    filter: { type: "string" },
    timeout: { type: "string", default: "120" },
    jobs: { type: "string", default: String(Math.max(Math.ceil(availableParallelism() / 2), 2)) },
    stall: { type: "string" },
    verbose: { type: "boolean" },
  },
});

function positiveOption(name) {
  if (!(Number(options[name]) >= 1)) throw new Error(`Cannot use --${name} ${options[name]}. Give a number from 1 up`);
  return Number(options[name]);
}

function testFiles() {
  if (positionals.length === 0) return filesOfSuite(options.suite);
  return positionals.map((path) => relative(root, resolve(process.env.INIT_CWD ?? "", path)).replaceAll(sep, "/"))
    .flatMap((path) => statSync(join(root, path)).isDirectory() ? testFilesUnder(path) : [path]);
}

function denoRuns(files) {
  const typed = (file) => file.startsWith("tests/types/");
  // A suite shares a process, as under `deno task test`, which shows files that disturb each other.
  const groups = positionals.length === 0
    ? [files.filter((file) => !typed(file)), files.filter(typed)].filter((group) => group.length > 0)
    : files.map((file) => [file]);
  const filter = options.filter ? [`--filter=${options.filter}`] : [];
  return groups.map((group) => ({
    label: `deno   ${group.length === 1 ? group[0] : `${group.length} files together`}`,
    command: runtimePath("deno"),
    args: ["test", "-A", ...OFFLINE_FLAGS, typed(group[0]) ? "--check" : "--no-check", ...filter, ...group],
    cwd: root,
    files: group.length,
    env: { SOLOIST_DENO_FLAGS: JSON.stringify(OFFLINE_FLAGS) },
  }));
}

function nodeRuns(runtime, files, folder) {
  return files.map((file) => ({
    label: `${runtime.padEnd(6)} ${file}`,
    command: runtime === "node" ? process.execPath : runtimePath(runtime),
    args: ["--enable-source-maps", "--test-reporter=spec", file.replace(/\.ts$/, ".js")],
    cwd: folder,
    env: { SOLOIST_TEST_FILTER: options.filter },
  }));
}

async function plan() {
  const files = testFiles();
  const runtimes = options.on.split(",");
  const onNode = runtimes.some((runtime) => runtime !== "deno") ? files.filter(runsOnNode) : [];
  const withBuild = onNode.some((file) => !file.startsWith("tests/unit/"));
  const folder = onNode.length > 0 ? await mirror({ withBuild }) : undefined;
  return runtimes.flatMap((runtime) => runtime === "deno" ? denoRuns(files) : nodeRuns(runtime, onNode, folder));
}

// Test processes have groups of their own, which the terminal's signals miss. Exiting ends them.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(1));

const seconds = positiveOption("timeout");
const settings = { mayBeEmpty: Boolean(options.filter), echo: options.verbose };
const jobs = positiveOption("jobs");
const waiting = (await plan()).values();
// After the build, so that only the tests inherit it.
if (options.stall) Object.assign(process.env, stallingEnvironment(positiveOption("stall")));
const total = { passed: 0, failed: 0, ignored: 0 };
const failures = [];

await Promise.all(Array.from({ length: jobs }, async () => {
  for (const run of waiting) {
    const started = performance.now();
    const result = await runTestProcess({ ...run, ...settings, seconds: run.files > 1 ? seconds * 5 : seconds });
    for (const count in total) total[count] += result[count];
    const time = `${((performance.now() - started) / 1000).toFixed(1)} s`;
    const line = `${run.label} (${result.fault ?? `${result.passed} of ${result.passed + result.failed}, ${time}`})`;
    if (result.failed > 0) {
      failures.push(line);
      if (!options.verbose) console.log(result.output);
    }
    console.log(`${result.failed > 0 ? "FAIL" : "ok  "} ${line}`);
  }
}));

console.log();
for (const line of failures) console.log(`FAIL ${line}`);
if (total.passed + total.failed === 0) console.log(`No test ran on ${options.on}. Check the paths, --on and --filter`);
if (total.ignored > 0) console.log(`${total.ignored} ignored`);
console.log(`${total.passed} passed, ${total.failed} failed`);
process.exitCode = total.failed > 0 || total.passed === 0 ? 1 : 0;
