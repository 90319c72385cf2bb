// How each fault is dealt. It is in the history before it has any effect.

import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import type { Member } from "../../../processes/support/group.ts";
import type { Random } from "../../../support/random.ts";
import { type Cause, FAILING_INIT_FILE } from "../history.ts";
import { AMPLE_MS, type Fault } from "../plan.ts";
import { ask, type Processes } from "./processes.ts";
import { StoreFile } from "./store_file.ts";

/** Longer than the 5 s for which a commit waits for the store's lock. */
const LONG_LOCK_MS = 5500;

type Deal = (processes: Processes, random: Random) => Promise<void>;

export function announce({ history }: Processes, cause: Cause, victim?: Member): void {
  history.record({ type: "fault", cause, victim: victim && String(victim.pid) });
}

/** A fault of one process, which most of the time is the owner. */
function ofProcess(deal: (member: Member, processes: Processes, random: Random) => Promise<unknown>): Deal {
  return (processes, random) => {
    const wantsOwner = !random.oneIn(3);
    return processes.withMember((free) => {
      // One process stays in the group throughout, as only a survivor can resume the owner's timers.
      if (free.length < Math.min(processes.plan.processes, 2)) return undefined;
      return free.find((member) => wantsOwner && member === processes.owner) ?? random.pick(free);
    }, (member) => deal(member, processes, random));
  };
}

async function shutDown(member: Member, processes: Processes, timeout: number): Promise<void> {
  announce(processes, "leaving", member);
  await ask(member, "shutDown", timeout);
  await processes.progress(500);
}

/** `init` throws until a moment after `meanwhile` has ended. */
async function failInit(processes: Processes, random: Random, meanwhile?: () => Promise<void>): Promise<void> {
  const flag = join(processes.folder, FAILING_INIT_FILE);
  announce(processes, "failing init");
  writeFileSync(flag, "");
  await meanwhile?.();
  await pause(random.pick([50, 300, 900]));
  rmSync(flag);
}

/** On a busy machine, a next owner hardly ever starts its actors just while `init` fails by chance. */
const failInitInHandOver = ofProcess((member, processes, random) => {
  announce(processes, "hand-over");
  return failInit(processes, random, () => shutDown(member, processes, AMPLE_MS));
});

export const DEALS: Record<Fault, { times: number; deal: Deal }> = {
  "terminated worker": { times: 2, deal: ofProcess((member) => ask(member, "replaceWorker")) },
  "crashed thread": {
    times: 3,
    deal: ofProcess(async (member, processes) => {
      announce(processes, "crashed thread");
      await ask(member, "crashThread");
    }),
  },
  "stop": {
    times: 12,
    deal: ofProcess(async (member, processes) => {
      announce(processes, "stop");
      await ask(member, "stopActor");
    }),
  },
  "forced shutdown": {
    times: 2,
    deal: ofProcess(async (member, processes, random) => {
      announce(processes, "forced shutdown");
      await shutDown(member, processes, random.pick([1, 20]));
    }),
  },
  "hand-over": {
    times: 4,
    deal: ofProcess(async (member, processes, random) => {
      announce(processes, "hand-over");
      if (processes.plan.processes === 1 || !random.oneIn(4)) return await shutDown(member, processes, AMPLE_MS);
      await ask(member, "stopCalling");
      announce(processes, "leaving", member);
      await Promise.all([processes.retire(member), processes.addCaller()]);
    }),
  },
  "killed process": {
    times: 2,
    deal: ofProcess(async (member, processes) => {
      await kill(member, processes);
      await processes.addCaller();
    }),
  },
  "suspended process": {
    times: 3,
    deal: ofProcess(async (member, processes, random) => {
      announce(processes, "suspended process", member);
      member.signal("SIGSTOP");
      await pause(random.pick([20, 100, 600]));
      member.signal("SIGCONT");
    }),
  },
  "failing commits": {
    times: 8,
    async deal(processes, random) {
      using file = new StoreFile(processes.folder);
      await processes.until("The first use of a timer or a collection", () => file.isUpgraded());
      const long = random.oneIn(40);
      announce(processes, "failing commits");
      if (long) announce(processes, "long lock");
      await file.failCommits(long ? LONG_LOCK_MS : random.pick([0, 50, 150, 300]), random.pick([5, 20, 50]));
    },
  },
  "full mailbox": {
    times: 3,
    deal: ofProcess(async (member, processes) => {
      announce(processes, "full mailbox");
      await ask(member, "flood");
    }),
  },
  "failing init": {
    times: 4,
    deal(processes, random) {
      const { plan } = processes, canHandOver = plan.processes > 1 && plan.faults.includes("hand-over");
      return (canHandOver && random.oneIn(2) ? failInitInHandOver : failInit)(processes, random);
    },
  },
};

export async function kill(member: Member, processes: Processes): Promise<void> {
  announce(processes, "killed process", member);
  const { stderr } = await member.kill();
  processes.members.delete(member);
  if (stderr) processes.history.complain(`Process ${member.pid} printed: ${stderr}`);
}
