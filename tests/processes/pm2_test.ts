// One process under PM2, which loads the script itself and in cluster mode captures its output.

import { assertEquals, assertMatch } from "@std/assert";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { inNamespace, requireNamespace } from "../../tools/namespace.js";
import { packagePath } from "../../tools/on_demand.js";
import { isDeno, runCommand, tempFolder } from "../support/mod.ts";
import { makeProject } from "./support/project.ts";

let logs;

async function runUnderPm2() {
  requireNamespace("PM2");
  using folder = tempFolder();
  const [command, ...args] = inNamespace([
    process.execPath,
    fileURLToPath(new URL("./fixtures/pm2_logs.js", import.meta.url)),
    packagePath("pm2", "7.0.4"),
    makeProject(join(folder.path, "app"), "tests/processes/fixtures/supervised"),
  ]);
  const env = { PM2_HOME: join(folder.path, "pm2"), PINO: packagePath("pino", "10.4.0") };
  const { code, stdout, stderr } = await runCommand(command, args, { env, timeout: 90_000 });
  assertEquals(code, 0, stderr);
  return JSON.parse(stdout);
}

for (const mode of ["fork", "cluster"]) {
  Deno.test(
    `in PM2's ${mode} mode, a script's timer is refused on the actor's thread`,
    { ignore: isDeno },
    async () => {
      const [out, err] = (await (logs ??= runUnderPm2()))[mode].twice;
      assertEquals(out, "total 1\n");
      assertMatch(err, /from the top level of .*twice\.js/);
    },
  );

  Deno.test(`in PM2's ${mode} mode, a handler's output and a failed tell are in the app's logs`, {
    ignore: isDeno,
  }, async () => {
    const [out, err] = (await (logs ??= runUnderPm2()))[mode].logs;
    assertEquals(out, 'handler: console.log\n{"level":30,"msg":"handler: pino"}\n');
    assertMatch(err, /^handler: console\.error\nSoloist: logger\.fail failed: Error: handler: failed tell/);
  });
}
