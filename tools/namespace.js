// Runs commands in a network namespace that has only a loopback interface, for tools that contact the internet.
// Nothing can be installed from inside it.

import { spawnSync } from "node:child_process";
import process from "node:process";

/** The command line that runs `command` in a new namespace. Anyone but root needs a user namespace too. */
export function inNamespace(command) {
  const flags = process.getuid?.() === 0 ? ["--net"] : ["--net", "--map-root-user"];
  const script = 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@"';
  return ["unshare", ...flags, "sh", "-c", script, "sh", ...command];
}

/** Throws unless a namespace can be made here. `tool` names what needs one. */
export function requireNamespace(tool) {
  const [program, ...args] = inNamespace(["true"]);
  const trial = spawnSync(program, args, { encoding: "utf8" });
  if (trial.status === 0) return;
  throw new Error(
    `Cannot run ${tool}: no network namespace can be made here (${trial.error?.message ?? trial.stderr.trim()}). ` +
      `It is never started outside one, because it contacts the internet. Use Linux with unshare and iproute2, as ` +
      `root or with user namespaces allowed`,
  );
}
