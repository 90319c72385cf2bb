// Real processes that share their actors, each of which a test can have run code.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { isDeno, tempFolder } from "../../support/mod.ts";

const MAIN = new URL("./member_main.ts", import.meta.url);
const ACTORS = new URL("../fixtures/actors.ts", import.meta.url);

/** Whether this runtime can be in a group. */
export const canShare: boolean = isDeno || Number(process.versions.node.split(".")[0]) >= 22;

/** The command that runs a script on this runtime, with every permission. */
export function commandFor(script: URL, gc = false): string[] {
  const flags = isDeno ? ["run", "-A", "--no-check", ...JSON.parse(process.env.SOLOIST_DENO_FLAGS ?? "[]")] : [];
  if (gc) flags.push(isDeno ? "--v8-flags=--expose-gc" : "--expose-gc");
  return [process.execPath, ...flags, fileURLToPath(script)];
}

export interface MemberOptions {
  /** The module whose exports the member's functions get. */
  module?: URL;
  /** In place of this runtime's. */
  command?: string[];
  /** Whether it has `gc`. */
  gc?: boolean;
}

/** One process. */
export class Member {
  readonly pid: number;
  readonly exited: Promise<{ code: number | null; stderr: string }>;
  readonly #child;
  readonly #waiting = new Map();
  #lastId = 0;
  #ended = false;

  constructor(root: string, { module = ACTORS, gc, command = commandFor(MAIN, gc) }: MemberOptions) {
    const env = { ...process.env, GROUP_ROOT: root };
    const child = this.#child = spawn(command[0], [...command.slice(1), join(root, "group"), module.href], { env });
    let stderr = "";
    this.pid = child.pid!;
    child.stderr.on("data", (text) => stderr += text);
    child.stdin.on("error", () => "Its end rejects what was sent");
    createInterface({ input: child.stdout }).on("line", (line) => this.#answer(line));
    this.exited = once(child, "close").then(([code]) => {
      this.#ended = true;
      for (const { reject } of this.#waiting.values()) reject(new Error(`The member ended with ${code}\n${stderr}`));
      return { code, stderr };
    });
  }

  /**
   * Runs `work` there, which can use nothing from around it. It gets the exports of the module, with `join`, `reports`
   * and `kept`, and then `args`. Arguments and results travel as JSON.
   */
  run(work: (scope, ...args) => unknown, ...args: unknown[]) {
    if (this.#ended) return Promise.reject(new Error("The member ended before this"));
    const id = ++this.#lastId;
    this.#child.stdin.write(`${JSON.stringify({ id, source: `(${work})`, args })}\n`);
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }

  signal(signal: "SIGSTOP" | "SIGCONT"): void {
    process.kill(this.pid, signal);
  }

  /** Leaves it with no more work. */
  finish(): Member["exited"] {
    this.#child.stdin.end();
    return this.exited;
  }

  kill(): Member["exited"] {
    if (!this.#ended) this.#child.kill("SIGKILL");
    return this.exited;
  }

  #answer(line: string): void {
    // A process that is killed may leave half a line.
    if (!line.endsWith("}")) return;
    const { id, value, error } = JSON.parse(line), { resolve, reject } = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (error) reject(Object.assign(new Error(), error));
    else resolve(value);
  }
}

/** Declared with `await using`, its processes are killed and its files removed at the end of the block. */
export class Group implements AsyncDisposable {
  readonly #root = tempFolder();
  readonly #members: Member[] = [];
  /** For files of the test's own. Members have it in GROUP_ROOT. */
  readonly root: string = this.#root.path;
  readonly folder: string = join(this.root, "group");

  /** A process that has not joined yet. */
  spawn(options: MemberOptions = {}): Member {
    const member = new Member(this.root, options);
    this.#members.push(member);
    return member;
  }

  /** Starts processes and has them join in order, so the first is the owner if there was none. */
  async start(count: number, options?: MemberOptions): Promise<Member[]> {
    const members = Array.from({ length: count }, () => this.spawn(options));
    for (const member of members) await member.run(({ join }) => join());
    return members;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#members.map((member) => member.kill()));
    this.#root[Symbol.dispose]();
  }
}

/** Declares a test with a group of its own. */
export function testGroup(name: string, body: (group: Group) => Promise<void>): void {
  Deno.test(name, { ignore: !canShare }, async () => {
    await using group = new Group();
    await body(group);
  });
}
