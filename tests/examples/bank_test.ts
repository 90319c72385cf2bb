import { assertEquals } from "@std/assert";
import { runFixture, tempFolder } from "../support/mod.ts";

const script = new URL("../../examples/bank.ts", import.meta.url);

Deno.test("the bank example keeps its balances across runs", async () => {
  using folder = tempFolder();
  for (const run of [0, 1]) {
    const denoFlags = ["-R", "-W=.", "--allow-env=BANK_FILE,RESTATE_URL"];
    const { code, stdout, stderr } = await runFixture(script, { cwd: folder.path, denoFlags });
    assertEquals({ code, stderr }, { code: 0, stderr: "" });
    assertEquals(stdout.trim().split("\n"), [
      `Opening balances: alice ${70 * run}, bob ${50 * run}`,
      `Refused: bob has ${50 * (run + 1)}, which is less than 1000000`,
      `Closing balances: alice ${70 * (run + 1)}, bob ${50 * (run + 1)}`,
    ]);
  }
});
