// `npm test -- --stall MS`: see stall.c.

import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { root, scratchFolder } from "./project.js";

/** The environment in which each thread pauses for up to `ms` at a time. It holds until this process exits. */
export function stallingEnvironment(ms) {
  if (process.platform !== "linux") throw new Error("Cannot use --stall here. It needs Linux and a C compiler");
  const folder = scratchFolder("stall"), library = join(folder, "stall.so");
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  execFileSync("cc", ["-O2", "-shared", "-fPIC", join(root, "tools/stall.c"), "-o", library, "-lm"]);
  return { LD_PRELOAD: library, SOLOIST_STALL_MS: String(ms) };
}
