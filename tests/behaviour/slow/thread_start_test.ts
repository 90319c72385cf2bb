// What the library's threads get from the process that they start in.
import { assertEquals, assertMatch } from "@std/assert";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { testOnThreads } from "../../support/actors.ts";
import { isDeno, runCommand, runFixture } from "../../support/mod.ts";
import { probe } from "../fixtures/thread_start_actors.ts";

const script = new URL("../fixtures/thread_start_script.ts", import.meta.url);

testOnThreads("actors see changes to the environment, and so do their callers", async () => {
  const name = "SOLOIST_TEST_MODE", both = () => Promise.all([probe("0").variable(name), probe("1").variable(name)]);
  assertEquals(await both(), [undefined, undefined]);
  process.env[name] = "late";
  assertEquals(await both(), ["late", "late"]);
  await probe("0").setVariable(name, "from an actor");
  assertEquals([process.env[name], ...await both()], Array(3).fill("from an actor"));
  delete process.env[name];
  assertEquals(await both(), [undefined, undefined]);
});

Deno.test("a heap flag that overrides maxHeapMb gets one warning, wherever it is given", async () => {
  const flags = ["--max-old-space-size=2048", "--max_heap_size=2048"];
  const sources = isDeno
    ? [{ denoFlags: ["-R", `--v8-flags=${flags[0]}`] }, { env: { DENO_V8_FLAGS: flags[1] } }]
    : [{ env: { NODE_OPTIONS: flags[0] } }, { nodeFlags: [flags[1]] }];
  const run = (options) => runFixture(script, { args: ['{"threads":2,"maxHeapMb":64}'], ...options });
  const [unflagged, ...flagged] = await Promise.all([{}, ...sources].map(run));
  assertEquals([unflagged.stdout, unflagged.stderr], ["2\n", ""]);
  for (const { stdout, stderr } of flagged) {
    assertEquals(stdout, "2\n");
    assertMatch(stderr, /^Soloist: maxHeapMb is 64, but an actor thread's limit is \d{4} MiB\..*Remove the flag.*\n$/);
  }
});

// Deno itself needs more than this.
Deno.test(
  "four threads run in 8 GiB of address space",
  { ignore: isDeno || process.platform !== "linux" },
  async () => {
    const command = [process.execPath, fileURLToPath(script), '{"threads":4}'];
    const { stdout, stderr } = await runCommand("sh", [
      "-c",
      `ulimit -v ${8 * 2 ** 20} && exec "$@"`,
      "sh",
      ...command,
    ]);
    assertEquals([stdout, stderr], ["4\n", ""]);
  },
);

Deno.test("actors run, crash and shut down in a node:cluster worker, which then exits by itself", async () => {
  const fixture = new URL("../fixtures/thread_start_cluster.ts", import.meta.url);
  const { stdout } = await runFixture(fixture, { denoFlags: ["-A"] });
  const [result, ending] = stdout.split("\n"), { threads, counts, crash, stuck } = JSON.parse(result);
  assertEquals([threads, counts, ending], [2, [1, 2, 1, 1], "the worker exited with 0"]);
  assertMatch(crash, /^ActorCrashedError: .*exited with code 3/);
  assertMatch(stuck, /^ActorStoppedError/);
});
