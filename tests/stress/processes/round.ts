// Four processes update stored actors while owners and callers are killed at random, and replaced.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Group, type Member } from "../../processes/support/group.ts";
import { Random } from "../../support/random.ts";

const module = new URL("./member.ts", import.meta.url);
const SIZE = 4, PATIENCE_MS = 30_000;

export interface Figures {
  owners: number;
  callers: number;
  acknowledged: number;
  rejected: number;
  /** For each owner that was killed, the milliseconds until a survivor had an answer from the next. */
  takeovers: number[];
}

async function inTime<T>(work: Promise<T>, what: string): Promise<T> {
  let timer;
  const late = new Promise<never>((_, reject) => timer = setTimeout(reject, PATIENCE_MS, new Error(`${what} hung`)));
  return await Promise.race([work, late]).finally(() => clearTimeout(timer));
}

function linesOf(group: Group, file: string): string[][] {
  const path = join(group.root, file);
  return existsSync(path)
    ? readFileSync(path, "utf8").trimEnd().split("\n").map((line) => line.split(/ (.*)/s, 2))
    : [];
}

/** @throws If two owners ran at once, a call ran twice, or an acknowledged update is not stored exactly once. */
function audit(group: Group, ledgers: Record<string, Record<string, { last; missing; faults }>>): number {
  const formerOwners = new Set(), ran = new Set();
  let owner;
  for (const [pid, update] of linesOf(group, "runs")) {
    if (pid !== owner) formerOwners.add(owner);
    assert.ok(!formerOwners.has(owner = pid), `Process ${pid} ran ${update} after another had become the owner`);
    assert.ok(!ran.has(update), `${update} ran twice`);
    ran.add(update);
  }
  const acknowledged = linesOf(group, "acknowledged");
  for (const [key, rest] of acknowledged) {
    const [caller, number] = rest.split(" ").map(Number), account = ledgers[key][caller];
    assert.ok(account?.last >= number && !account.missing.includes(number), `${key}/${caller}/${number} was lost`);
    assert.equal(account.faults, 0, `Updates of ${caller} to ${key} came twice, or out of order`);
  }
  return acknowledged.length;
}

/** @throws If a call does not settle, or the audit fails. */
export async function playKills(seed: number, kills: number): Promise<Figures> {
  await using group = new Group();
  const random = new Random(seed, "kills"), members: Member[] = [];
  const figures = { owners: 0, callers: 0, takeovers: [] as number[] };
  const catchUp = (member: Member) => inTime(member.run(({ catchUp }) => catchUp()), `A call of ${member.pid}`);
  // Replacements start ahead of need, as starting takes longer than all the rest.
  let spare = group.spawn({ module });
  while (figures.owners + figures.callers < kills) {
    const joining = [];
    while (members.length < SIZE) {
      joining.push(inTime(spare.run(({ join, work }) => join().then(work)), "Joining"));
      members.push(spare);
      spare = group.spawn({ module });
    }
    await Promise.all(joining);
    const owners = new Set(await Promise.all(members.map(catchUp)));
    assert.equal(owners.size, 1);
    await sleep(random.below(30));
    const victim = random.oneIn(2) ? members.find(({ pid }) => owners.has(pid))! : random.pick(members);
    const began = performance.now(), deaths = [];
    // A second death may come in the middle of the election, or of the new owner's first commit.
    for (const doomed of new Set([victim, ...random.oneIn(4) ? [random.pick(members)] : []])) {
      if (deaths.length > 0) await sleep(random.below(150));
      members.splice(members.indexOf(doomed), 1);
      figures[owners.has(doomed.pid) ? "owners" : "callers"]++;
      deaths.push(doomed.kill());
    }
    await Promise.all(deaths);
    const answers = members.map(catchUp);
    await Promise.race(answers);
    if (owners.has(victim.pid) && deaths.length === 1) figures.takeovers.push(performance.now() - began);
    await Promise.all(answers);
  }
  await inTime(Promise.all(members.map((member) => member.run(({ stopWork }) => stopWork()))), "The last calls");
  const ledgers = await members[0].run(async ({ KEYS, ledger }) =>
    Object.fromEntries(await Promise.all(KEYS.map(async (key) => [key, await ledger(key).all()])))
  );
  for (const member of members) assert.deepEqual(await inTime(member.finish(), "An exit"), { code: 0, stderr: "" });
  return { ...figures, acknowledged: audit(group, ledgers), rejected: linesOf(group, "errors").length };
}
