import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { inNamespace, requireNamespace } from "../../tools/namespace.js";
import { packagePath } from "../../tools/on_demand.js";
import { isDeno, runCommand, runFixture, spawnCommand, tempFolder } from "../support/mod.ts";
import { canShare } from "./support/group.ts";
import { addExpress, makeProject } from "./support/project.ts";
import { visit } from "./support/requests.js";

const SCRIPT = new URL("./fixtures/cluster_script.ts", import.meta.url);
const SHARED = { admitted: 5, refused: 10, knownAsAda: 15, workers: 3 };
const onNode = { ignore: isDeno || !canShare };
/** On Deno a program cannot start a worker of its own in a worker of node:cluster. */
const onThread = isDeno ? [] : [["thread"]];

async function runCluster(use: string, choice: string, workers: number): Promise<[number, string[]]> {
  using folder = tempFolder();
  const args = [use, choice, folder.path, String(workers)];
  const { code, stdout, stderr } = await runFixture(SCRIPT, { args, denoFlags: ["-A"], timeout: 60_000 });
  assertEquals(code, 0, stderr);
  return [Number(stdout), stderr.split("\n").filter(Boolean)];
}

Deno.test("three workers of node:cluster that share admit 5 of 15, in silence", { ignore: !canShare }, async () => {
  assertEquals(await runCluster("actor", "share", 3), [5, []]);
});

Deno.test("a worker that has not chosen warns once, whatever it uses and on whichever thread", async () => {
  for (const [use, choice] of [["actor"], ["actor", "threads: 0"], ["collection"], ["counter"], ...onThread]) {
    const [, warnings] = await runCluster(use, choice ?? "none", 1);
    assertEquals(warnings.length, 1, `${use}: ${warnings}`);
    assertStringIncludes(warnings[0], "shareAcrossProcesses(folder)");
    assertStringIncludes(warnings[0], "configure({ perProcess: true })");
  }
});

Deno.test("a worker with perProcess, or that uses nothing, does not warn", async () => {
  assertEquals(await runCluster("actor", "perProcess", 2), [10, []]);
  for (const [use] of onThread) assertEquals(await runCluster(use, "perProcess", 1), [5, []]);
  assertEquals(await runCluster("nothing", "none", 1), [0, []]);
});

function example(folder: string): string {
  addExpress(makeProject(folder, "examples/express_cluster"));
  return folder;
}

Deno.test("the Express example admits 5 of 15 requests, and each worker knows the session", onNode, async () => {
  using folder = tempFolder();
  const options = { cwd: example(folder.path), env: { PORT: "0" }, timeout: 60_000 };
  await using server = spawnCommand(process.execPath, ["server.js"], options);
  const [, port] = await server.waitFor(/(?:listens on port (\d+)\n[^]*?){3}/);
  assertEquals(await visit(Number(port)), SHARED);
  assertEquals((await server.kill()).stderr, "");
});

Deno.test("under PM2 the example does the same, and a reload loses no acknowledged write", onNode, async () => {
  requireNamespace("PM2");
  using folder = tempFolder();
  const release = makeProject(join(folder.path, "release"), "tests/processes/fixtures/release");
  const [command, ...args] = inNamespace([
    process.execPath,
    fileURLToPath(new URL("./fixtures/under_pm2.js", import.meta.url)),
    packagePath("pm2", "7.0.4"),
    example(join(folder.path, "example")),
    release,
  ]);
  const env = { PM2_HOME: join(folder.path, "pm2"), GROUP_ROOT: folder.path };
  const { code, stdout, stderr } = await runCommand(command, args, { env, timeout: 110_000 });
  assertEquals(code, 0, stderr);
  const seen = JSON.parse(stdout), { graceful, abrupt } = seen;
  assertEquals(seen.example, SHARED);
  assertEquals([graceful.lost, graceful.doubled, graceful.errors], [[], 0, []]);
  assertEquals([abrupt.lost, abrupt.doubled, abrupt.errors.filter((name) => name !== "ActorCrashedError")], [
    [],
    0,
    [],
  ]);
  assert(graceful.owners > 1 && abrupt.owners > 1, stdout);
});
