// The processes of a round, as the director sees them.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { commandFor, Group, type Member } from "../../../processes/support/group.ts";
import { isDeno } from "../../../support/mod.ts";
import { History, pidOf, PLAN_FILE } from "../history.ts";
import type { Plan } from "../plan.ts";

const MEMBER_MAIN = new URL("../../../processes/support/member_main.ts", import.meta.url);
const MAIN = new URL("../members/main.ts", import.meta.url);
/** How long one step of a round may take before it counts as hung. Timers that have failed wait for many seconds. */
const PATIENCE_MS = 60_000;

function memberCommand(): string[] {
  const command = commandFor(MEMBER_MAIN);
  return command.toSpliced(-1, 0, isDeno ? "--v8-flags=--expose-gc" : "--expose-gc");
}

/** Calls an export of members/main.ts. */
export function ask(member: Member, name: string, ...args: unknown[]) {
  return inTime(
    `${name} in process ${member.pid}`,
    member.run((scope, name, ...args) => scope[name](...args), name, ...args),
  );
}

async function inTime<T>(what: string, work: Promise<T>): Promise<T> {
  let timer;
  const late = new Promise<never>((_, reject) => timer = setTimeout(reject, PATIENCE_MS, new Error(`${what} hangs`)));
  return await Promise.race([work, late]).finally(() => clearTimeout(timer));
}

/** Declared with `await using`, its processes are killed and its files removed at the end of the block. */
export class Processes implements AsyncDisposable {
  readonly plan: Plan;
  readonly history: History;
  readonly folder: string;
  /** Those that are calling. */
  readonly members = new Set<Member>();
  readonly #group = new Group();
  /** Those that a fault is using. */
  readonly #taken = new Set<Member>();
  #started = 0;
  #over = false;

  constructor(plan: Plan) {
    this.plan = plan;
    this.folder = this.#group.root;
    this.history = new History(this.folder, "director");
    writeFileSync(join(this.folder, PLAN_FILE), JSON.stringify(plan));
  }

  /** The process in which a handler has run last, unless that has gone. */
  get owner(): Member | undefined {
    const last = this.history.events.findLast(({ type }) => type === "ran");
    return [...this.members].find(({ pid }) => last && String(pid) === pidOf(last.by));
  }

  /** Starts a process that has joined the group, and makes no calls. */
  async spawn(): Promise<Member> {
    if (this.#over) throw new Error("The round is over");
    const member = this.#group.spawn({ module: MAIN, command: memberCommand() });
    await inTime("Joining", member.run(({ prepare, join }, label) => prepare(label, join), `${this.#started++}`));
    return member;
  }

  async addCaller(): Promise<void> {
    const member = await this.spawn();
    await ask(member, "startCalling");
    this.members.add(member);
  }

  /** Leaves the process with no work. It must then exit by itself, and have printed nothing. */
  async retire(member: Member): Promise<void> {
    await ask(member, "dismissWorkers");
    const { code, stderr } = await inTime(`The exit of process ${member.pid}`, member.finish());
    this.members.delete(member);
    if (code !== 0 || stderr) this.history.complain(`Process ${member.pid} ended with ${code}, and printed: ${stderr}`);
  }

  /** Runs `work` on the process that `choose` picks among those that no other fault is using. */
  async withMember(choose: (free: Member[]) => Member | undefined, work: (member: Member) => unknown): Promise<void> {
    let member: Member | undefined;
    // If this wait is too long, the fault that is using the process hangs, and says so.
    await this.until("A wait for a process that no fault is using", () => {
      member = choose([...this.members].filter((member) => !this.#taken.has(member)));
      return member && this.#taken.add(member);
    }, Infinity);
    await work(member!);
    this.#taken.delete(member!);
  }

  /** Reads the history until `condition` holds. */
  async until(what: string, condition: () => unknown, patience = PATIENCE_MS): Promise<void> {
    for (const deadline = performance.now() + patience; !this.#over; await pause(10)) {
      this.history.catchUp();
      if (await condition()) return;
      if (performance.now() > deadline) throw new Error(`${what} hangs`);
    }
    throw new Error("The round is over");
  }

  /** For a round that hangs: says of each process whether it has ended, is blocked, or which actors it sees at work. */
  async describe(): Promise<string> {
    const states = await Promise.all([...this.members].map(async (member) => {
      const actors = member.run(({ restlessActors }) => restlessActors()).then(JSON.stringify, String);
      const awake = await Promise.race([member.run(() => true).catch(() => true), pause(3000, false)]);
      return `process ${member.pid}: ${awake ? await Promise.race([actors, pause(3000, "inspect hangs")]) : "blocked"}`;
    }));
    return states.map((state) => `\n    ${state.slice(0, 1500)}`).join("");
  }

  /** Waits for about this many more events, for as long as they keep coming. */
  async progress(count: number): Promise<void> {
    const { events } = this.history;
    this.history.catchUp();
    for (const goal = events.length + count; events.length < goal;) {
      const seen = events.length;
      await this.until("The traffic", () => events.length > seen);
      await pause(10);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#over = true;
    this.history[Symbol.dispose]();
    await this.#group[Symbol.asyncDispose]();
  }
}
