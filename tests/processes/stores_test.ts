import { assertEquals } from "@std/assert";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { type Group, testGroup } from "./support/group.ts";

async function memberIn(group: Group, folder: string) {
  mkdirSync(join(group.root, folder), { recursive: true });
  const module = new URL("./fixtures/stores.ts", import.meta.url);
  module.search = folder;
  const [member] = await group.start(1, { module });
  return member;
}

const use = ({ tickets, prices }) => Promise.all([tickets.next(), prices.set("tea", 3)]);

testGroup("the owner warns once for each file that another process would keep elsewhere", async (group) => {
  const owner = await memberIn(group, "one");
  await owner.run(({ prices }) => prices.size());
  for (const folder of ["two", "three"]) await (await memberIn(group, folder)).run(use);
  const { stderr } = await owner.finish();
  const warnings = [...stderr.matchAll(/(\w+)" is stored in \S+\/(\w+)\/\w+\.db, .* in \S+\/(\w+)\/\w+\.db,/g)];
  assertEquals(warnings.map((match) => match.slice(1)).sort(), [["prices", "one", "two"], ["tickets", "one", "two"]]);
});

testGroup("links to one file are one store, before it exists and after", async (group) => {
  const owner = await memberIn(group, "one"), other = await memberIn(group, "two");
  for (const file of ["tickets.db", "prices.db"]) symlinkSync(join("..", "one", file), join(group.root, "two", file));
  await owner.run(({ prices }) => prices.size());
  await other.run(use);
  assertEquals(await owner.finish(), { code: 0, stderr: "" });
});
