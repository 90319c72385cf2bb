import { assertEquals } from "@std/assert";
import { packagePath } from "../../tools/on_demand.js";
import { runFixture } from "../support/mod.ts";

const SCRIPT = new URL("../support/fixtures/exit_listeners.ts", import.meta.url);
const LINES = [0, 1, 2].map((line) => `{"level":30,"msg":"line ${line}"}\n`).join("");

function logAndEnd(ending: string) {
  return runFixture(SCRIPT, { args: ["pino", ending, packagePath("pino", "10.4.0")], denoFlags: ["-A"] });
}

Deno.test("what a handler logs through pino.transport appears when a short script ends", async () => {
  assertEquals(await logAndEnd("nothing"), { code: 0, signal: null, stdout: LINES, stderr: "" });
});

Deno.test("what a handler logs through pino.transport has appeared when a shutdown resolves", async () => {
  assertEquals(await logAndEnd("shutdown"), { code: 0, signal: null, stdout: `${LINES}shut down\n`, stderr: "" });
});
