// `deno task stress` and `deno task soak`: runs a script of tests/stress on one runtime. docs/contributing/stress.md has the options.

import { spawn } from "node:child_process";
import { join } from "node:path";
import process from "node:process";
import { runtimePath } from "./on_demand.js";
import { root } from "./project.js";
import { stallingEnvironment } from "./stall.js";

/** For the soak. Left alone, a young generation may double at any time, which looks like a leak in RSS. */
const V8_FLAGS = ["--expose-gc", "--min-semi-space-size=8", "--max-semi-space-size=8"];

const [name, ...args] = process.argv.slice(2);

/** Takes an option that is for this tool out of the script's arguments. */
function takeOption(flag) {
  return args.includes(flag) ? args.splice(args.indexOf(flag), 2)[1] ?? "" : undefined;
}

const runtime = takeOption("--on") ?? "deno", stall = takeOption("--stall");
if (stall !== undefined && !(Number(stall) >= 1)) {
  throw new Error(`Cannot use --stall ${stall}. Give a number of milliseconds from 1 up`);
}
const command = runtimePath(runtime);

/** The arguments that run the script. Only Node needs a build, and with it the packages that npm installs. */
async function invocation() {
  const script = `tests/stress/${name}.ts`;
  if (runtime === "deno") return ["run", "-A", "--no-check", `--v8-flags=${V8_FLAGS}`, join(root, script)];
  const { mirror } = await import("./mirror.js");
  return [...V8_FLAGS, join(await mirror(), script)];
}

const script = await invocation();
const env = { ...process.env, ...stall && stallingEnvironment(Number(stall)) };
const child = spawn(command, [...script, ...args], { stdio: "inherit", env });
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
child.on("exit", (code) => process.exit(code ?? 1));
