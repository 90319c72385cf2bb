// Groups whose processes differ: in their release of the user's code, their copy of the library, or their runtime.

import { assertEquals, assertRejects } from "@std/assert";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";
import { runtimePath } from "../../tools/on_demand.js";
import { root } from "../../tools/project.js";
import { isDeno } from "../support/mod.ts";
import { canShare, Group, type MemberOptions } from "./support/group.ts";
import { makeProject } from "./support/project.ts";

function testOnNode(name: string, body: (group: Group) => Promise<void>): void {
  Deno.test(name, { ignore: isDeno || !canShare }, async () => {
    await using group = new Group();
    await body(group);
  });
}

function replaceIn(file: string, text: string, replacement: string): void {
  writeFileSync(file, readFileSync(file, "utf8").replaceAll(text, replacement));
}

/** A folder with its own copy of the actors and of the library. */
function release(group: Group, name: string): MemberOptions {
  const folder = makeProject(join(group.root, name), "tests/processes/fixtures/release"),
    main = join(folder, "main.js");
  replaceIn(join(folder, "state.js"), "RELEASE", name);
  cpSync(fileURLToPath(new URL("./support/member_main.js", import.meta.url)), main);
  return { module: pathToFileURL(join(folder, "state.js")), command: [process.execPath, main] };
}

/** A release whose library speaks the same protocol, and is not taken for a copy of the first one's. */
function withAnotherBuild(group: Group, name: string): MemberOptions {
  const options = release(group, name), dist = join(group.root, name, "node_modules/@soloist/actors/dist");
  for (const file of readdirSync(dist).filter((file) => file.endsWith("js"))) {
    replaceIn(join(dist, file), "soloist/build/", "soloist/another build/");
  }
  return options;
}

testOnNode("the owner's definitions serve another release, and the other's do once it has left", async (group) => {
  const [old] = await group.start(1, release(group, "One")),
    [fresh] = await group.start(1, withAnotherBuild(group, "Two"));
  // The owner has declared all of these, and used none.
  const first = await fresh.run(async ({ ledger, greeter, sessions }) => {
    await Promise.all([ledger.write("from Two"), sessions.set("id", "ada")]);
    return [await ledger.release(), await ledger.ask(greeter)];
  });
  assertEquals(first, ["One", "One"]);
  const own = await old.run(({ ledger, sessions }) => Promise.all([ledger.entries(), sessions.get("id")]));
  assertEquals(own, [["from Two"], "ada"]);
  await assertRejects(() => fresh.run(({ ledger }) => ledger.onlyInTwo()), Error, "another release");
  await assertRejects(() => fresh.run(({ added }) => added.get()), Error, "another release");
  assertEquals(await old.run(({ ledger }) => ledger.onlyInOne()), "here");
  assertEquals(await old.finish(), { code: 0, stderr: "" });
  const later = await fresh.run(({ ledger, added }) => Promise.all([ledger.release(), ledger.entries(), added.get()]));
  assertEquals(later, ["Two", ["from Two"], "Two"]);
});

testOnNode("an actor that the owner has not declared is loaded from its caller's file", async (group) => {
  const [old] = await group.start(1, release(group, "One"));
  const [fresh] = await group.start(1, release(group, "Two"));
  assertEquals(await fresh.run(({ added }) => added.get()), "Two");
  // That file declared the others too.
  assertEquals(await fresh.run(({ ledger, greeter }) => Promise.all([ledger.release(), greeter.release()])), [
    "One",
    "One",
  ]);
  assertEquals(await old.run(({ greeter }) => greeter.release()), "One");
});

testOnNode("Deno and Node processes are in one group, whichever is the owner", async (group) => {
  const main = join(root, "tests/processes/support/member_main.ts");
  const onDeno = {
    module: pathToFileURL(join(root, "tests/processes/fixtures/actors.ts")),
    command: [runtimePath("deno"), "run", "-A", "--no-check", "--node-modules-dir=manual", main],
  };
  const use = async ({ tally, stored, sharedMap, view, process }) => {
    const value = { text: "é€".repeat(40), when: new Date(5), big: 2n ** 70n, bytes: new Uint16Array([1, 2]) };
    const echo = await tally("x").echo(value), shown = await view(stored("x"));
    await Promise.all([stored("x").add(1), sharedMap(`of ${process.pid}`).set("key", 1)]);
    const same = Object.keys(value).every((key) => String(echo[key]) === String(value[key]));
    return [same, shown.current, await tally("x").pid(), await sharedMap(`of ${process.pid}`).size()];
  };
  const [node] = await group.start(1), [deno] = await group.start(1, onDeno);
  assertEquals(await deno.run(use), [true, 1, node.pid, 1]);
  await node.finish();
  await deno.run(({ tally }) => tally("x").pid());
  const [nextNode] = await group.start(1);
  assertEquals(await nextNode.run(use), [true, 2, deno.pid, 1]);
});
