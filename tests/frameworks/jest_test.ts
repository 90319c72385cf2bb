import { assertEquals, assertMatch } from "@std/assert";
import { join } from "node:path";
import { packagePath } from "../../tools/on_demand.js";
import type { Project } from "../install/support/project.ts";
import { addClockChecks, appProject } from "./support/apps.ts";

const JEST = join(packagePath("jest", "30.5.2"), "bin/jest.js");
/** By default Jest gives a test 5 s, a worker 500 ms to end and itself 1 s, which are too few on a busy machine. */
const PATIENCE = ["--testTimeout=60000", "--workerGracefulExitTimeout=30000", "--openHandlesTimeout=30000"];

async function jestProject(): Promise<Project> {
  const project = await appProject("jest");
  project.write("package.json", { private: true });
  return project;
}

/** Jest reports on stderr, also what is left open or logged late. */
async function assertPasses(project: Project, node: string, tests: number, ...args: string[]): Promise<string> {
  const { stdout, stderr } = await project.do(
    node,
    JEST,
    "--no-watchman",
    `--cacheDirectory=${project.beside("cache")}`,
    ...PATIENCE,
    ...args,
  );
  assertMatch(stderr, new RegExp(`Tests: +${tests} passed, ${tests} total`));
  assertEquals(/warn|Soloist|exit|open handle/i.test(stdout + stderr), false, stdout + stderr);
  return stdout;
}

for (const node of ["node20", "node22", "node24"]) {
  Deno.test(`Jest needs no configuration, and gives each file its own actors, on ${node}`, async () => {
    using project = await jestProject();
    await assertPasses(project, node, 11, "--runInBand");
  });
}

Deno.test("Jest's workers end by themselves, and coverage has the handlers that ran with threads: 0", async () => {
  using project = await jestProject();
  const table = await assertPasses(project, "node24", 11, "--maxWorkers=2", "--coverage");
  assertMatch(table, /hits\.js +\| +100 /);
});

Deno.test("under Jest's fake timers all waits end, and expiry follows them with threads: 0", async () => {
  using project = await jestProject();
  addClockChecks(project);
  await project.esbuild(
    "clock/clock_checks.ts",
    "clock/clock_actors.ts",
    "--format=cjs",
    "--outdir=clock",
    "--define:import.meta.url=__filename",
  );
  project.write("clock/clock_checks.js", project.read("clock/clock_checks.js").replace('actors.ts"', 'actors.js"'));
  for (const when of ["before", "after"]) {
    project.write(
      `clock/${when}.spec.js`,
      `${when === "after" ? 'require("./clock_checks.js");' : ""}
      jest.useFakeTimers();
      const { checkClock } = require("./clock_checks.js");
      test.each([0, 2])("threads: %i", (threads) => checkClock(threads, jest.advanceTimersByTime), 60_000);`,
    );
  }
  await assertPasses(project, "node24", 4, "--runInBand", "clock/");
});
