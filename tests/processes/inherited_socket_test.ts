// On Deno a child process inherits the owner's listening socket, which then takes connections after the owner's end.

import { assert, assertEquals } from "@std/assert";
import process from "node:process";
import { type Member, testGroup } from "./support/group.ts";

const module = new URL("./fixtures/parent.ts", import.meta.url);
const ownerSeenBy = (member: Member) => member.run(({ tally }) => tally("x").pid());

async function childOf(owner: Member): Promise<Disposable> {
  const pid = await owner.run(({ spawnSleeper }) => spawnSleeper());
  return { [Symbol.dispose]: () => void process.kill(pid, "SIGKILL") };
}

/** A call that is sent before its thread has heard of the death is lost, as one in flight is. */
function nextOwnerSeenBy(member: Member): Promise<number> {
  return ownerSeenBy(member).catch((error) => {
    assertEquals(error.name, "ActorCrashedError");
    return ownerSeenBy(member);
  });
}

testGroup("the survivors agree on a new owner while a child of the dead one lives on", async (group) => {
  const [owner, ...others] = await group.start(3, { module });
  for (const member of others) assertEquals(await ownerSeenBy(member), owner.pid);
  using _child = await childOf(owner);
  await owner.kill();
  const [first, second] = await Promise.all(others.map(nextOwnerSeenBy));
  assertEquals(first, second);
  assert(others.some(({ pid }) => pid === first));
});

testGroup("a newcomer becomes the owner while a child of the dead one lives on", async (group) => {
  const [owner] = await group.start(1, { module });
  using _child = await childOf(owner);
  await owner.kill();
  const [next] = await group.start(1, { module });
  assertEquals(await ownerSeenBy(next), next.pid);
});

testGroup("a suspended owner stays the owner of a newcomer that it has not greeted", async (group) => {
  const [owner] = await group.start(1, { module });
  owner.signal("SIGSTOP");
  // Joining ends when it has waited long enough for a greeting, having tried for the lock meanwhile.
  const [newcomer] = await group.start(1, { module });
  owner.signal("SIGCONT");
  assertEquals(await ownerSeenBy(newcomer), owner.pid);
});
