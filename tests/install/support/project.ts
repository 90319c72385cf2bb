// A user's project, outside the checkout, and what its programs should print.

import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { runtimePath } from "../../../tools/on_demand.js";
import { denoConfig, root, write } from "../../../tools/project.js";
import { type Outcome, runCommand, tempFolder } from "../../support/mod.ts";

export const NODES = ["node20", "node22", "node24"];
export const QUICK_START = '{"latitude":51.5,"longitude":-0.1,"moves":2}';
export const COLLECTIONS = "2 51.5 survey";
export const ENTRY_POINTS = Object.keys(denoConfig.exports).map((subpath) => denoConfig.name + subpath.slice(1));

/** Long enough for an install on a busy machine. */
const TIMEOUT_MS = 120_000;

/** A copy of tests/install/app, in a folder whose name needs escaping in a URL. Declare it with `using`. */
export class Project implements Disposable {
  readonly #folder = tempFolder();
  readonly path = join(this.#folder.path, "my app é");
  /** Added to the environment of every command. */
  readonly env: Record<string, string> = { DENO_NO_UPDATE_CHECK: "1", DENO_NO_PROMPT: "1" };

  constructor() {
    cpSync(join(root, "tests/install/app"), this.path, { recursive: true });
  }

  /** A path beside the project, which is removed with it. */
  beside(name: string): string {
    return join(this.#folder.path, name);
  }

  read(file: string): string {
    return readFileSync(join(this.path, file), "utf8");
  }

  write(file: string, contents: string | object): void {
    write(join(this.path, file), typeof contents === "string" ? contents : JSON.stringify(contents));
  }

  /** Makes a package that is installed elsewhere one of the project's. */
  link(name: string, folder: string): void {
    const link = join(this.path, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(folder, link, "dir");
  }

  /** Runs a program, or one of the pinned runtimes. */
  run(program: string, ...args: string[]): Promise<Outcome> {
    const command = program === "deno" || NODES.includes(program) ? runtimePath(program) : program;
    return runCommand(command, args, { cwd: this.path, env: this.env, timeout: TIMEOUT_MS });
  }

  /** Runs a step that has to succeed. */
  async do(program: string, ...args: string[]): Promise<Outcome> {
    const outcome = await this.run(program, ...args);
    assertEquals(outcome.code, 0, `${program} ${args.join(" ")}\n${outcome.stdout}${outcome.stderr}`);
    return outcome;
  }

  esbuild(...args: string[]): Promise<Outcome> {
    return this.do(join(root, "node_modules/.bin/esbuild"), "--log-level=error", ...args);
  }

  [Symbol.dispose](): void {
    this.#folder[Symbol.dispose]();
  }
}

/** The program printed just this, had no complaint from the library, and exited by itself. */
export function assertPrints({ code, stdout, stderr }: Outcome, expected: string): void {
  assertEquals({ code, stdout: stdout.trim() }, { code: 0, stdout: expected }, stderr);
  assert(!stderr.includes("Soloist"), stderr);
}

/** The program failed before it had a result, with an error that holds the remedy. */
export function assertRefused({ code, stdout, stderr }: Outcome, remedy: string): void {
  assertEquals({ code, stdout }, { code: 1, stdout: "" }, stderr);
  // Not just anywhere in the output, which also quotes the line of source that threw.
  assertStringIncludes(stderr.match(/^.*Error\]?: .*$/gm)?.join("\n") ?? "", remedy, stderr);
}
