// An owner that leaves in good order, while other processes have transactions and backlogs with it.

import { assert, assertEquals } from "@std/assert";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { eventually } from "../support/gates.ts";
import { type Group, type Member, testGroup } from "./support/group.ts";

const module = new URL("./fixtures/collections.ts", import.meta.url);

/** Begins the owner's shutdown. It takes its socket away once it has told its callers. */
async function beginLeaving(group: Group, owner: Member, timeout = 20_000): Promise<{ left: Promise<unknown> }> {
  const left = owner.run(({ shutdown }, timeout) => shutdown({ timeout }), timeout);
  await eventually(() => !existsSync(join(group.folder, "owner.sock")));
  return { left };
}

function queued(owner: Member, key: string, count: number): Promise<unknown> {
  return owner.run(
    ({ eventually, inspect }, key, count) =>
      eventually(async () => (await inspect()).find((row) => row.key === key)?.queued === count),
    key,
    count,
  );
}

for (const [place, keys] of [["first", ["b"]], ["second", ["a", "b"]]]) {
  testGroup(`a transaction does not overtake an earlier call to its ${place} actor in a hand-over`, async (group) => {
    const [owner, caller] = await group.start(2);
    const sent = caller.run(({ stored, transaction }, keys) =>
      Promise.all([
        stored("b").hold("gate"),
        stored("b").note("first"),
        transaction(keys.map(stored), (...held) => held.at(-1).note("second")),
      ]), keys);
    await queued(owner, "b", 2);
    const { left } = await beginLeaving(group, owner);
    await caller.run(({ open }) => open("gate"));
    await Promise.all([sent, left]);
    assertEquals(await caller.run(({ stored }) => stored("b").ran()), ["first", "second"]);
    assertEquals(await caller.run(({ reports }) => reports), []);
  });

  testGroup(`transactions that wait for their ${place} actor go on with the next owner`, async (group) => {
    const [owner, caller] = await group.start(2);
    const pids = caller.run(async ({ stored, transaction, opened }, size) => {
      const working = transaction([stored("b")], (b) => b.hold("gate"));
      await opened("gate entered");
      const waiting = Array.from(
        { length: 70 },
        (_, index) =>
          transaction([stored("b"), stored(`a ${index}`)].slice(0, size), async (b) => (await b.add(1), b.pid())),
      );
      return [await working, ...new Set(await Promise.all(waiting))];
    }, keys.length);
    await queued(owner, "b", 70);
    const { left } = await beginLeaving(group, owner);
    await caller.run(({ open }) => open("gate"));
    assertEquals(await pids, [owner.pid, caller.pid]);
    await left;
    assertEquals(await caller.run(async ({ stored, reports }) => [await stored("b").count(), reports]), [70, []]);
  });
}

for (const [whose, index] of [["another process", 1], ["the owner's own thread", 0]]) {
  testGroup(`a transaction's work in ${whose} follows what its thread sends during a hand-over`, async (group) => {
    const members = await group.start(2, { module }), [owner] = members, caller = members[index];
    const worked = caller.run(({ stored, transaction, open, opened, map }) =>
      transaction([stored("a")], async () => {
        open("at work");
        await opened("go on");
        await stored("b").note("second");
        return await map.get("key");
      })
    );
    await caller.run(({ opened }) => opened("at work"));
    const { left } = await beginLeaving(group, owner);
    const updated = caller.run(({ stored, map, open }) =>
      Promise.all([map.update("key", () => "new"), stored("b").note("first"), open("go on")])
    );
    assertEquals(await worked, "new");
    await Promise.all([updated, left]);
    assertEquals(await caller.run(({ stored }) => stored("b").ran()), ["first", "second"]);
  });
}

/** Has the caller send more calls than the answers to which fit in a socket, and then stop reading. */
async function fallBehind(owner: Member, caller: Member): Promise<{ outcomes: Promise<unknown[]> }> {
  const outcomes = caller.run(async ({ tally, stored, blockUntil, opened, outcome }) => {
    const calls = [tally("x").hold("gate")];
    for (let i = 0; i < 8; i++) calls.push(tally("x").bytes(100_000).then(() => "answered"));
    calls.push(tally("x").hold("last"), tally("x").note("given back"));
    await stored("y").count();
    await opened("gate entered");
    blockUntil("read");
    return Promise.all([...calls, tally("x").note("later")].map(outcome));
  });
  await owner.run(async ({ opened, open }) => (await opened("read entered"), open("gate"), opened("last entered")));
  return { outcomes };
}

testGroup("an owner that leaves waits for a slow caller to read, for as long as its shutdown may", async (group) => {
  const [owner, caller] = await group.start(2);
  const { outcomes } = await fallBehind(owner, caller), { left } = await beginLeaving(group, owner);
  await owner.run(({ open }) => open("last"));
  // Past the least that an owner waits.
  assertEquals(await Promise.race([left, pause(2500, "waiting")]), "waiting");
  await owner.run(({ open }) => open("read"));
  assertEquals(await outcomes, [owner.pid, ...Array(8).fill("answered"), owner.pid, caller.pid, caller.pid]);
  await left;
});

testGroup("when an owner has given up on a slow caller, no later call runs after one that was lost", async (group) => {
  const [owner, caller] = await group.start(2);
  const { outcomes } = await fallBehind(owner, caller), { left } = await beginLeaving(group, owner, 1000);
  await owner.run(({ open }) => open("last"));
  await left;
  await owner.run(({ open }) => open("read"));
  assertEquals((await outcomes).slice(-3), Array(3).fill("ActorCrashedError"));
  assert(!existsSync(join(group.root, "notes")));
  assertEquals(await caller.run(({ tally }) => tally("x").note("afterwards")), caller.pid);
});

for (const how of ["calls", "tells"]) {
  testGroup(`an owner with no work leaves while another's messages make an actor send ${how}`, async (group) => {
    const [owner, caller] = await group.start(2);
    const traffic = caller.run(async ({ tally, isOpen, open }, how) => {
      await Promise.all(["a", "b", "c"].map(async (key) => {
        while (!isOpen("left")) await tally(key).keepBusy(tally(`behind ${key}`), how).then(() => open("busy"));
      }));
    }, how);
    await owner.run(({ opened }) => opened("busy"));
    assertEquals(await owner.finish(), { code: 0, stderr: "" });
    await caller.run(({ open }) => open("left"));
    await traffic;
  });
}

testGroup(
  "a worker's update that is at the head of its line does not hold up its process's shutdown",
  async (group) => {
    const [owner, caller] = await group.start(2, { module });
    const left = caller.run(async ({ spawnThread, collections, opened, shutdown, open }) => {
      const thread = spawnThread(new URL(collections)), updated = thread.run("addSlowly");
      await opened("second try entered");
      await Promise.all([shutdown({ timeout: Infinity }), open("shutting down")]);
      return await updated.finally(thread.terminate);
    });
    await owner.run(async ({ map, opened, open }) => {
      await opened("first try entered");
      await map.set("sum", 10);
      open("first try");
      await opened("shutting down");
      open("second try");
    });
    assertEquals(await left, 11);
    assertEquals(await owner.run(({ map }) => map.update("sum", (sum) => sum * 2)), 22);
  },
);

testGroup("a caller's shutdown waits for a message that its worker is in the middle of sending", async (group) => {
  const [, caller] = await group.start(2);
  const answer = await caller.run(async ({ spawnThread, counter, eventually, shutdown }, module) => {
    const thread = spawnThread(new URL(module)), answer = thread.run("sendSlowly", "gate");
    const copying = await counter("gate: copying");
    await eventually(() => copying.value > 0);
    return (await Promise.all([answer.finally(thread.terminate), shutdown({ timeout: Infinity })]))[0];
  }, new URL("../support/fixtures/late_sender.ts", import.meta.url).href);
  assertEquals(answer, { text: "slow" });
});

testGroup("an item at work on another thread of an owner that leaves goes to nobody else", async (group) => {
  const [owner, other] = await group.start(2, { module });
  await other.run(async ({ queue }) => (await queue.put("slow"), await queue.put("next")));
  await owner.run(async ({ spawnThread, collections, opened, shutdown, kept }) => {
    kept.consumed = spawnThread(new URL(collections)).run("consumeSlowly").catch((error) => error.name);
    await opened("at work");
    await shutdown();
  });
  assertEquals(await other.run(({ queue }) => queue.take()), "next");
  await owner.run(({ open }) => open("done"));
  await other.run(({ queue, eventually }) => eventually(async () => await queue.size() === 0));
});

/** Starts a transaction, and resolves when its work has begun. `kept.worked` is its outcome. */
function beginWork(caller: Member): Promise<unknown> {
  return caller.run(({ stored, transaction, open, opened, outcome, kept }) => {
    kept.worked = outcome(transaction([stored("a")], async () => (open("at work"), await opened("go on"), kept.item)));
    return opened("at work");
  });
}

testGroup(
  "a transaction that outlasts the owner's shutdown takes none of its thread's other calls along",
  async (group) => {
    const [owner, caller] = await group.start(2);
    await beginWork(caller);
    const noted = caller.run(({ stored }) => Promise.all(["first", "second"].map((text) => stored("a").note(text))));
    await queued(owner, "a", 2);
    await owner.run(({ shutdown }) => shutdown({ timeout: 50 }));
    assertEquals(await noted, [caller.pid, caller.pid]);
    assertEquals(await caller.run(async ({ stored, kept }) => [await kept.worked, await stored("a").ran()]), [
      "ActorStoppedError",
      ["first", "second"],
    ]);
    await caller.run(({ open }) => open("go on"));
  },
);

testGroup("a transaction that calls on after the owner's shutdown reports a stop, not a crash", async (group) => {
  const [owner, caller] = await group.start(2);
  const worked = caller.run(({ stored, transaction, opened, blockUntil, outcome }) =>
    outcome(transaction([stored("a")], async (a) => {
      const answer = a.hold("gate");
      await opened("gate entered");
      // This thread then reads the answer together with the news that the owner has left.
      blockUntil("read");
      await answer;
      await a.add(1);
    }))
  );
  await owner.run(async ({ opened, open, eventually, inspect, shutdown }) => {
    await opened("read entered");
    const handled = async () => (await inspect()).find((row) => row.key === "a").handled, before = await handled();
    open("gate");
    await eventually(async () => await handled() > before);
    await shutdown({ timeout: 50 });
    open("read");
  });
  assertEquals(await worked, "ActorStoppedError");
});

testGroup("a thread's waits for a queue keep their place while the owner waits for its transaction", async (group) => {
  const [owner, caller] = await group.start(2, { module });
  await caller.run(({ queue, kept, parked }) => (kept.item = queue.take(), parked("queue", 1)));
  await beginWork(caller);
  const { left } = await beginLeaving(group, owner);
  // A shutdown stops what is parked within a few milliseconds, if it does at all.
  await pause(100);
  const taken = await caller.run(({ queue, kept, open }) =>
    Promise.all([kept.worked, queue.take(), queue.put(1), queue.put(2), open("go on")])
  );
  assertEquals(taken.slice(0, 2), [1, 2]);
  await left;
});

testGroup("a transaction's work can wait for another process's update while the owner leaves", async (group) => {
  const [owner, rival, caller] = await group.start(3, { module });
  const added = rival.run(({ addSlowly }) => addSlowly());
  await caller.run(async ({ map, opened, open }) => {
    await opened("first try entered");
    await map.set("sum", 10);
    open("first try");
    await opened("second try entered");
  });
  await beginWork(caller);
  const { left } = await beginLeaving(group, owner);
  const worked = caller.run(({ map, kept, open }) => {
    kept.item = map.update("sum", (sum) => sum * 2);
    return Promise.all([kept.worked, open("go on"), open("second try")]);
  });
  assertEquals([await added, (await worked)[0]], [11, 22]);
  await left;
});
