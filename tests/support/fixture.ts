// Runs a script as a child process, on the runtime that runs the test.

import process from "node:process";
import { fileURLToPath } from "node:url";
import { type Child, type ChildOptions, type Outcome, spawnCommand } from "./child.ts";

export const isDeno: boolean = "Deno" in globalThis;

export interface FixtureOptions extends ChildOptions {
  args?: string[];
  /** Default "run". */
  denoCommand?: "run" | "serve" | "test";
  /** Default: `-R`, the one permission that the core needs, and access to the variables in `env`. */
  denoFlags?: string[];
  nodeFlags?: string[];
}

function denoArguments({ denoCommand = "run", denoFlags, env = {} }: FixtureOptions): string[] {
  const variables = Object.keys(env);
  const permissions = variables.length > 0 ? ["-R", `--allow-env=${variables}`] : ["-R"];
  // `npm test` sets this, so that children find the same stand-ins and packages as the tests.
  const inherited = JSON.parse(process.env.SOLOIST_DENO_FLAGS ?? "[]");
  // Deno's node:child_process adds -A to a command that has no permission flag, and a denial counts as one.
  const flags = denoFlags?.length === 0 ? ["--deny-ffi"] : denoFlags ?? permissions;
  return [denoCommand, "--no-check", "--no-prompt", ...inherited, ...flags];
}

export function spawnFixture(script: URL, options: FixtureOptions = {}): Child {
  const flags = isDeno ? denoArguments(options) : options.nodeFlags ?? [];
  return spawnCommand(process.execPath, [...flags, fileURLToPath(script), ...options.args ?? []], options);
}

export function runFixture(script: URL, options?: FixtureOptions): Promise<Outcome> {
  return spawnFixture(script, options).exited;
}
