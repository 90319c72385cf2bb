// `npm run test:restate`: runs tests/restate against the real server, and takes the options of `npm test`.
//
// The server looks for updates on the internet as it starts, and has no switch against that. So everything is installed
// first, and the tests then run in a network namespace that has only a loopback interface.

import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { inNamespace, requireNamespace } from "./namespace.js";
import { packagePath, runtimePath } from "./on_demand.js";
import { root, scratchFolder } from "./project.js";

const SERVER_VERSION = "1.8.1";

requireNamespace("the Restate server");

const server = join(packagePath(`@restatedev/restate-server-linux-${process.arch}`, SERVER_VERSION), "bin");
const given = process.argv.slice(2);
// Nothing can be installed from inside the namespace.
for (const runtime of ["deno", "node24", ...given.join(" ").match(/node\d\d/g) ?? []]) runtimePath(runtime);

const defaults = ["--suite=restate", "--on=deno,node24", "--timeout=150"];
// The files take turns, because their servers share ports.
const command = [join(root, "tools/test.js"), ...defaults, ...given, "--jobs=1"];
const data = scratchFolder("restate");
// The tests get the terminal's signals too. Outliving them is what lets the data be removed.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
const [program, ...args] = inNamespace([process.execPath, ...command]);
const { status } = spawnSync(program, args, {
  stdio: "inherit",
  env: {
    ...process.env,
    SOLOIST_RESTATE_SERVER: join(server, "restate-server"),
    SOLOIST_RESTATE_DATA: data,
    SOLOIST_NODE20: runtimePath("node20"),
  },
});
rmSync(data, { recursive: true, force: true, maxRetries: 5 });
process.exitCode = status ?? 1;
