import { assert, assertEquals, assertNotEquals } from "@std/assert";
import { existsSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { eventually } from "../support/gates.ts";
import { type Group, type Member, testGroup } from "./support/group.ts";

const CLEAN = { code: 0, stderr: "" };

function notes(group: Group): string[] {
  return readFileSync(join(group.root, "notes"), "utf8").trimEnd().split("\n");
}

function ownerSeenBy(member: Member): Promise<number> {
  return member.run(({ tally }) => tally("any").pid());
}

/** Resolves once the owner has begun to leave, which is when it takes its socket away. */
function leaving(group: Group): Promise<unknown> {
  return eventually(() => !existsSync(join(group.folder, "owner.sock")));
}

testGroup(
  "when the owner dies, calls in flight reject and never run again, and stored state is back",
  async (group) => {
    const [owner, a, b] = await group.start(3);
    await a.run(({ tally, stored }) => Promise.all([tally("x").add(1), stored("x").add(5)]));
    const inFlight = a.run(({ tally, outcome, tell }) => {
      const calls = [tally("x").hold("gate"), tally("x").note("call")];
      tell(tally("x")).note("tell");
      return Promise.all(calls.map(outcome));
    });
    // The sender answers only after it has written all three. What it had not written would go to the next owner.
    await a.run(({ opened }) => opened("gate entered"));
    await owner.kill();
    assertEquals(await inFlight, ["ActorCrashedError", "ActorCrashedError"]);
    assertEquals(await a.run(({ tally, stored }) => Promise.all([tally("x").count(), stored("x").count()])), [0, 5]);
    const next = await a.run(({ tally }) => tally("x").note("after"));
    assertEquals(await ownerSeenBy(b), next);
    assertEquals(notes(group), ["after"]);
    const reports = await a.run(({ reports }) => reports);
    assertEquals(reports.map((report) => report.split(" got")[0]), ["ActorCrashedError: 1 of this thread's tells"]);
  },
);

testGroup("views go on through changes of owner, with no message from their threads", async (group) => {
  const members = await group.start(3), [first, a, b] = members;
  await first.run(({ stored }) => stored("x").add(1));
  for (const member of members) {
    await member.run(async ({ view, stored, kept }) => kept.shown = await view(stored("x")));
  }
  const reach = (member, wanted) =>
    member.run(async ({ kept }, wanted) => {
      const seen = [];
      for await (const count of kept.shown.changes()) if (seen.push(count) && count === wanted) return seen;
    }, wanted);
  const followed = [reach(a, 2), reach(b, 2)];
  await first.run(({ shutdown }) => shutdown());
  // Its next message brings it back into the election, which one of the others must have won by then.
  await eventually(() => existsSync(join(group.folder, "owner.sock")));
  await first.run(({ stored }) => stored("x").add(1));
  assertEquals(await Promise.all(followed), [[1, 2], [1, 2]]);
  assertEquals(await first.run(({ kept }) => kept.shown.current), 2);
  const pid = await ownerSeenBy(first), [second, other] = pid === a.pid ? [a, b] : [b, a];
  assertEquals(pid, second.pid);
  await second.kill();
  await first.run(({ stored, outcome }) => outcome(stored("x").count()));
  assertEquals(await first.run(async ({ stored, kept }) => (await stored("x").add(1), kept.shown.current)), 3);
  assertEquals((await reach(other, 3)).at(-1), 3);
});

for (const way of ["shutdown", "running out of work"]) {
  testGroup(`an owner that leaves by ${way} finishes what has started, and the rest moves in order`, async (group) => {
    const [owner, caller] = await group.start(2);
    await caller.run(async ({ tally, tell, kept, opened, sharedQueue, outcome, inspect, eventually }) => {
      kept.take = sharedQueue("jobs").take();
      kept.parked = outcome(tally("y").reach(1));
      kept.held = tally("x").hold("gate");
      await opened("gate entered");
      await eventually(async () => (await inspect()).filter((row) => row.parked).length === 2);
      kept.calls = [];
      for (let i = 0; i < 50; i++) i % 5 ? kept.calls.push(tally("x").note(i)) : tell(tally("x")).note(i);
    });
    const left = way === "shutdown" ? owner.run(({ shutdown }) => shutdown()) : owner.finish();
    await leaving(group);
    const seen = await caller.run(async ({ tally, kept, open, sharedQueue, reports }) => {
      for (let i = 50; i < 100; i++) kept.calls.push(tally("x").note(i));
      open("gate");
      await sharedQueue("jobs").put("job");
      return [
        await kept.held,
        [...new Set(await Promise.all(kept.calls))],
        await kept.take,
        await kept.parked,
        reports,
      ];
    });
    assertEquals(seen, [owner.pid, [caller.pid], "job", "ActorStoppedError", []]);
    assertEquals(notes(group), Array.from({ length: 100 }, (_, i) => String(i)));
    await left;
    assertEquals(await owner.finish(), CLEAN);
  });
}

testGroup("owners that leave one after another under load cost no call, no order and no update", async (group) => {
  const members = await group.start(4);
  const working = members.map((member, index) =>
    member.run(async ({ stored, isOpen }, index) => {
      let sent = 0;
      while (!isOpen(`stop ${index}`)) {
        const burst = Array.from({ length: 40 }, () => ++sent);
        const counts = await Promise.all(burst.map(() => stored(`own ${index}`).add(1)));
        if (String(counts) !== String(burst)) throw new Error(`Sent ${burst} and got ${counts}`);
      }
      return sent;
    }, index)
  );
  const last = group.spawn();
  await last.run(({ join }) => join());
  const owners = new Set();
  while (owners.size < 4) {
    const pid = await ownerSeenBy(last), index = members.findIndex((member) => member.pid === pid);
    if (index < 0) {
      await last.run(({ shutdown }) => shutdown()).then(() => ownerSeenBy(members.find((m) => !owners.has(m.pid))));
      continue;
    }
    owners.add(pid);
    await last.run(({ open }, index) => open(`stop ${index}`), index);
    const sent = await working[index];
    assertEquals(await members[index].finish(), CLEAN);
    assertEquals(await last.run(({ stored }, index) => stored(`own ${index}`).count(), index), sent);
  }
});

testGroup("a caller that is blocked while the owner leaves still gets its answers", async (group) => {
  const [owner, caller] = await group.start(2);
  const seen = caller.run(async ({ tally, blockUntil }) => {
    await tally("x").pid();
    const first = tally("x").note("first");
    blockUntil("gate");
    return Promise.all([first, tally("x").note("second"), tally("x").note("third")]);
  });
  await owner.run(({ tally, eventually }) => eventually(async () => (await tally("x").ran()).length > 0));
  await owner.run(async ({ shutdown, open }) => (await shutdown(), open("gate")));
  assertEquals(await seen, [owner.pid, caller.pid, caller.pid]);
});

testGroup("shutdown in another process finishes the calls of all its threads, and stops no actor", async (group) => {
  const [owner, caller] = await group.start(2);
  await owner.run(({ tally }) => tally("x").add(1));
  const order = await caller.run(async ({ tally, shutdown, spawnThread, here, opened, open, isOpen }) => {
    const thread = spawnThread(new URL(here)), held = thread.run("holdOnThread", "y", "gate");
    await opened("gate entered");
    const added = tally("x").add(1), over = shutdown().then(() => isOpen("gate"));
    const count = await added;
    setTimeout(() => open("gate"), 200);
    return [count, await over, await held.finally(thread.terminate), await tally("x").add(1)];
  });
  assertEquals(order, [2, true, owner.pid, 3]);
  const cut = await caller.run(async ({ tally, shutdown, outcome, opened }) => {
    const stuck = outcome(tally("x").awaitAbort("stuck"));
    await opened("stuck");
    await shutdown({ timeout: 20 });
    return [await stuck, await tally("x").count()];
  });
  assertEquals(cut, ["ActorStoppedError", 3]);
  const waiting = await caller.run(async ({ sharedQueue, shutdown, outcome }) => {
    const take = outcome(sharedQueue("jobs").take());
    await shutdown({ timeout: Infinity });
    await sharedQueue("jobs").put("job");
    return [await take, await sharedQueue("jobs").size()];
  });
  assertEquals(waiting, ["ActorStoppedError", 1]);
});

testGroup("the last calls of a process that shuts down together with the owner still run", async (group) => {
  const [owner, caller] = await group.start(2);
  await caller.run(({ tally, kept, opened }) => {
    tally("x").hold("gate");
    kept.call = tally("x").note("last");
    return opened("gate entered");
  });
  const left = owner.run(({ shutdown }) => shutdown());
  await leaving(group);
  const pid = await caller.run(({ shutdown, open, kept }) => Promise.all([kept.call, shutdown(), open("gate")]));
  assertEquals(pid[0], caller.pid);
  await left;
});

testGroup("an owner that is suspended is not replaced, and limits still hold meanwhile", async (group) => {
  const [owner, caller] = await group.start(2);
  await caller.run(({ tally, narrow }) => Promise.all([tally("x").add(1), narrow.count()]));
  owner.signal("SIGSTOP");
  const [newcomer] = await group.start(1);
  const limited = ({ tally, withOptions }) => withOptions(tally("x"), { timeout: 50 }).count().catch((e) => e.started);
  assertEquals([await caller.run(limited), await newcomer.run(limited)], [true, false]);
  const refusal = await caller.run(({ narrow, tell }) => {
    try {
      for (let i = 0; i < 100; i++) tell(narrow).echo(new Uint8Array(100_000));
    } catch (error) {
      return error.name;
    }
  });
  assertEquals(refusal, "MailboxFullError");
  owner.signal("SIGCONT");
  assertEquals(await newcomer.run(({ tally }) => Promise.all([tally("x").pid(), tally("x").count()])), [owner.pid, 1]);
});

testGroup("an owner whose folder is deleted makes it again, and stays the only one", async (group) => {
  const [owner] = await group.start(1);
  // In one step, or the owner could put a file back into a folder that is being emptied.
  const deleted = join(group.root, "deleted");
  renameSync(group.folder, deleted);
  rmSync(deleted, { recursive: true });
  await eventually(() => existsSync(join(group.folder, "owner.sock")));
  const [newcomer] = await group.start(1);
  assertEquals(await ownerSeenBy(newcomer), owner.pid);
  await owner.kill();
  await newcomer.run(({ tally, outcome }) => outcome(tally("x").pid()));
  assertNotEquals(await ownerSeenBy(newcomer), owner.pid);
  assert(existsSync(join(group.folder, "owner.lock")));
});

testGroup(
  "an owner with no work of its own exits, while its actors are calling each other for others",
  async (group) => {
    const [owner, caller] = await group.start(2);
    const surplus = caller.run(async ({ stored, open, isOpen }) => {
      let added = 0;
      await Promise.all(Array.from({ length: 8 }, async (_, lane) => {
        for (; !isOpen("stop"); open("working")) {
          await stored(`from ${lane}`).addTo(stored("sum"), 1).then(() => added++);
        }
      }));
      return await stored("sum").count() - added;
    });
    await owner.run(({ opened }) => opened("working"));
    assertEquals(await owner.finish(), CLEAN);
    await caller.run(({ open }) => open("stop"));
    assertEquals(await surplus, 0);
  },
);
