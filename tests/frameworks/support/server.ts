// A tool's server, in a network namespace of its own: some tools contact the internet, and there every port is free.
import { assertEquals } from "@std/assert";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { inNamespace, requireNamespace } from "../../../tools/namespace.js";
import { runtimePath } from "../../../tools/on_demand.js";
import type { Project } from "../../install/support/project.ts";
import { spawnCommand } from "../../support/mod.ts";

const VISITOR = fileURLToPath(new URL("./visitor.js", import.meta.url));
const TIMEOUT_MS = 240_000;

export const PORT = "3000";

/** Runs `node ARGS` in the project. Declare it with `await using`. */
export function offline(project: Project, args: string[], cwd = project.path) {
  requireNamespace(args[0]);
  const node = runtimePath("node24"), [program, ...rest] = inNamespace([node, VISITOR, node, ...args]);
  const env = { ...project.env, NEXT_TELEMETRY_DISABLED: "1", HOSTNAME: "127.0.0.1", PORT };
  const child = spawnCommand(program, rest, { cwd, env, timeout: TIMEOUT_MS });
  let requests = 0;
  return {
    /** The body of the answer. It waits for the server to listen. */
    async get(path: string): Promise<string> {
      child.write(`${++requests} ${path}\n`);
      return JSON.parse((await child.waitFor(new RegExp(`^answer ${requests} (.*)\n`, "m")))[1]);
    },
    /**
     * Waits until the server has taken up edits to `files`, which "/edition" shows without calling an actor. They are
     * saved again meanwhile, because Vite's watcher drops a change that comes within 50 ms of the one before.
     */
    async until(part: string, ...files: string[]): Promise<void> {
      for (let looks = 1; !(await this.get("/edition")).includes(part); looks++) {
        if (looks % 20 === 0) { for (const file of files) project.write(file, project.read(file)); }
        await pause(50);
      }
    },
    /** For a command that ends by itself. Returns what it printed. */
    async succeeds(): Promise<string> {
      const { code, stderr } = await child.exited;
      assertEquals(code, 0, stderr);
      return stderr;
    },
    async [Symbol.asyncDispose]() {
      await child.kill("SIGTERM");
    },
  };
}

/** Changes a file as an editor would. */
export function edit(project: Project, file: string, from: string, to: string): void {
  const text = project.read(file);
  assertEquals(text.includes(from), true, `${file} has no ${from}`);
  project.write(file, text.replace(from, to));
}
