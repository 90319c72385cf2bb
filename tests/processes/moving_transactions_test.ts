// A transaction asks for an actor with two calls, and its owner may leave at any point between them and their answers.

import { assertEquals } from "@std/assert";
import { testGroup } from "./support/group.ts";

const HAND_OVERS = 12;

testGroup("transactions that are under way at each of many hand-overs all succeed, once", async (group) => {
  const members = await group.start(2);
  const traffic = members.map((member) =>
    member.run(async ({ stored, transaction, isOpen }) => {
      const errors = [];
      let done = 0;
      await Promise.all(Array.from({ length: 40 }, async (_, lane) => {
        const refs = [stored(`${lane % 8}`), stored(`${8 + lane % 3}`)].slice(0, 1 + lane % 2);
        while (!isOpen("enough")) {
          await transaction(refs, (first) => first.add(1)).then(() => done++, (error) => errors.push(`${error}`));
        }
      }));
      return { done, errors };
    })
  );
  for (let round = 0; round < HAND_OVERS; round++) {
    const pid = await members[0].run(({ stored, transaction }) => transaction([stored("0")], (held) => held.pid()));
    await members.find((member) => member.pid === pid)!.run(({ shutdown }) => shutdown({ timeout: 60_000 }));
  }
  await members[0].run(({ open }) => open("enough"));
  const [first, second] = await Promise.all(traffic);
  assertEquals([...first.errors, ...second.errors], []);
  const counts = await members[0].run(({ stored }) => Promise.all([..."01234567"].map((key) => stored(key).count())));
  assertEquals(counts.reduce((sum, count) => sum + count), first.done + second.done);
});
