// `npm test`: runs the tests on Deno and on Node. docs/contributing/development.md has the options.

import { appendFileSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, relative, resolve, sep } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { mirror } from "./mirror.js";
import { runtimePath } from "./on_demand.js";
import { root } from "./project.js";
import { stallingEnvironment } from "./stall.js";
import { filesOfSuite, runsOnNode, sharesProcess, testFilesUnder } from "./suites.js";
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
  // Sharing a process shows up files that would disturb each other under `deno task test`.
  const groups = positionals.length === 0 && sharesProcess(options.suite)
    ? [files.filter((file) => !typed(file)), files.filter(typed)].filter((group) => group.length > 0)
    : files.map((file) => [file]);
  const filter = options.filter ? [`--filter=${options.filter}`] : [];
  return groups.map((group) => ({
    label: `deno   ${group.length === 1 ? group[0] : `${group.length} files together`}`,
    command: runtimePath("deno"),
    args: ["test", "-A", ...OFFLINE_FLAGS, typed(group[0]) ? "--check" : "--no-check", ...filter, ...group],
    cwd: root,
    runtime: "deno",
    files: group,
    env: { SOLOIST_DENO_FLAGS: JSON.stringify(OFFLINE_FLAGS) },
  }));
}

function filesOnNode(runtime, files) {
  const major = parseInt(runtime === "node" ? process.versions.node : runtime.slice("node".length));
  return files.filter((file) => runsOnNode(file, major));
}

function nodeRuns(runtime, files, folder) {
  return filesOnNode(runtime, files).map((file) => ({
    label: `${runtime.padEnd(6)} ${file}`,
    command: runtime === "node" ? process.execPath : runtimePath(runtime),
    args: ["--enable-source-maps", "--test-reporter=spec", file.replace(/\.ts$/, ".js")],
    cwd: folder,
    runtime,
    files: [file],
    env: { SOLOIST_TEST_FILTER: options.filter },
  }));
}

async function plan() {
  const files = testFiles();
  const runtimes = options.on.split(",");
  const onNode = runtimes.filter((runtime) => runtime !== "deno").flatMap((runtime) => filesOnNode(runtime, files));
  const withBuild = onNode.some((file) => !file.startsWith("tests/unit/"));
  const folder = onNode.length > 0 ? await mirror({ withBuild }) : undefined;
  return runtimes.flatMap((runtime) => runtime === "deno" ? denoRuns(files) : nodeRuns(runtime, files, folder));
}

/** .ci/run sets the variable, and reads the list at its end to check that it has left no file out. */
function noteFilesRun({ runtime, files }) {
  const list = process.env.SOLOIST_FILES_RUN;
  if (list) appendFileSync(list, files.map((file) => `${runtime} ${file}\n`).join(""));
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
    const result = await runTestProcess({ ...run, ...settings, seconds: run.files.length > 1 ? seconds * 5 : seconds });
    noteFilesRun(run);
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
