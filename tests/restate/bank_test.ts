import { assertEquals, assertStringIncludes } from "@std/assert";
import { readdirSync } from "node:fs";
import { isDeno, runFixture, spawnFixture, tempFolder } from "../support/mod.ts";
import { register, startCluster } from "./support/cluster.ts";

Deno.test("with RESTATE_URL the bank example keeps its balances on the cluster", { ignore: !isDeno }, async () => {
  using folder = tempFolder();
  const options = { cwd: folder.path, env: { RESTATE_URL: "http://127.0.0.1:8080" }, timeout: 60_000 };
  await using service = spawnFixture(new URL("../../examples/bank_service.ts", import.meta.url), {
    ...options,
    denoFlags: ["-N", "--allow-env=RESTATE_URL,RESTATE_LOGGING"],
  });
  await Promise.all([startCluster(1), service.waitFor(/Listening/, "stderr")]);
  await register(9080);
  for (const closing of ["alice 70, bob 50", "alice 140, bob 100"]) {
    const { code, stdout, stderr } = await runFixture(new URL("../../examples/bank.ts", import.meta.url), {
      ...options,
      denoFlags: ["-N", "--allow-env=RESTATE_URL"],
    });
    assertEquals({ code, stderr }, { code: 0, stderr: "" });
    assertStringIncludes(stdout, "which is less than 1000000");
    assertStringIncludes(stdout, `Closing balances: ${closing}`);
  }
  assertEquals(readdirSync(folder.path), []);
});
