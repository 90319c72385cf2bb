// `deno task stress` and `deno task soak`: runs a script of tests/stress on one runtime. docs/contributing/stress.md has the options.

import { spawn } from "node:child_process";
import { join } from "node:path";
import process from "node:process";
import { runtimePath } from "./on_demand.js";
import { root } from "./project.js";

/** For the soak. Left alone, a young generation may double at any time, which looks like a leak in RSS. */
const V8_FLAGS = ["--expose-gc", "--min-semi-space-size=8", "--max-semi-space-size=8"];

const [name, ...args] = process.argv.slice(2);
const on = args.indexOf("--on");
const runtime = on < 0 ? "deno" : args.splice(on, 2)[1];
const command = runtimePath(runtime);

/** The arguments that run the script. Only Node needs a build, and with it the packages that npm installs. */
async function invocation() {
  const script = `tests/stress/${name}.ts`;
  if (runtime === "deno") return ["run", "-A", "--no-check", `--v8-flags=${V8_FLAGS}`, join(root, script)];
  const { mirror } = await import("./mirror.js");
  return [...V8_FLAGS, join(await mirror(), script)];
}

const child = spawn(command, [...await invocation(), ...args], { stdio: "inherit" });
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
child.on("exit", (code) => process.exit(code ?? 1));
