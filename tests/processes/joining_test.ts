import { assertEquals, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { chmodSync, chownSync, mkdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import process from "node:process";
import { HELLO, PROTOCOL } from "../../src/processes/frames.ts";
import { isDeno, runFixture, tempFolder } from "../support/mod.ts";
import { canShare, testGroup } from "./support/group.ts";

const JOINER = new URL("./fixtures/joiner.ts", import.meta.url);

async function joinAfter(folder: string, before = "nothing", denoFlags = ["-A"]): Promise<string> {
  const { code, stdout, stderr } = await runFixture(JOINER, { args: [folder, before], denoFlags });
  assertEquals([code, stderr], [0, ""]);
  return stdout.trimEnd();
}

Deno.test("a Node without node:sqlite is told which version it needs", { ignore: canShare }, async () => {
  using folder = tempFolder();
  assertMatch(await joinAfter(folder.path), /^ActorError: .*Use Node 22\.13 or later/);
});

testGroup("a script beside a server reaches its state and exits, whatever came before the call", async (group) => {
  await group.start(1);
  assertEquals(statSync(group.folder).mode & 0o777, 0o700);
  assertEquals(await joinAfter(group.folder), "count 1");
  assertEquals(await joinAfter(group.folder, "a counter"), "count 2\nearly 1");
  assertEquals(await joinAfter(group.folder, "no await"), "count 3");
  assertMatch(
    await joinAfter(group.folder, "a message"),
    /^ActorError: .*Await the call before the first message. .*await import/,
  );
  assertMatch(await joinAfter(group.folder, "threads: 0"), /^ActorError: .*with threads: 0 they are private/);
});

testGroup("an owner's beforeExit listener still finds the state", async (group) => {
  assertEquals(await joinAfter(group.folder, "a listener"), "count 1\nlast 1");
});

testGroup("a second call does nothing for the same folder, and any other misuse explains itself", async (group) => {
  const member = group.spawn(), link = join(group.root, "link");
  const inWorker = (folder) => member.run(({ inThread, here }, folder) => inThread(here, "share", folder), folder);
  const share = (folder) => member.run(({ share }, folder) => share(folder), folder);
  await assertRejects(() => inWorker(group.folder), Error, "on the main thread");
  for (const bad of ["", 5, null, "https://example.invalid/"]) {
    assertEquals((await assertRejects(() => share(bad), Error, "a path or a file URL")).name, "TypeError");
  }
  await share(`file://${group.folder}`);
  await member.run(({ tally }) => tally("x").add(1));
  symlinkSync(group.folder, link);
  for (const same of [group.folder, `${group.folder}/`, link]) await share(same);
  await inWorker(link);
  await assertRejects(() => share(join(group.root, "other")), Error, "one group only");
  await assertRejects(() => member.run(({ configure }) => configure({ threads: 0 })), Error, "private to one thread");
  await assertRejects(() => member.run(({ configure }) => configure({ perProcess: 1 })), Error, "true or false");
  assertEquals(await member.run(({ tally }) => tally("x").count()), 1);
});

testGroup("a folder that is unsafe or unusable is refused, with the reason", async (group) => {
  const member = group.spawn(), share = (folder) => member.run(({ share }, folder) => share(folder), folder);
  mkdirSync(group.folder);
  for (const mode of [0o720, 0o702, 0o1777]) {
    chmodSync(group.folder, mode);
    const { message } = await assertRejects(() => share(group.folder), Error, "other users may write there");
    assertEquals(message.includes("chmod"), mode !== 0o1777);
  }
  chmodSync(group.folder, 0o700);
  // Only root can give a folder away.
  if (process.getuid!() === 0) {
    chownSync(group.folder, 12345, 12345);
    await assertRejects(() => share(group.folder), Error, "belongs to another user");
  }
  writeFileSync(join(group.root, "file"), "");
  await assertRejects(() => share(join(group.root, "file")), Error, "Give a folder");
  const { message } = await assertRejects(() => share(join(group.root, "é".repeat(60))), Error, "Give a shorter one");
  const longest = `${group.root}/`.padEnd(Number(/leaves it (\d+)/.exec(message)![1]), "x");
  await assertRejects(() => share(`${longest}x`), Error, "Give a shorter one");
  await share(longest);
  assertEquals(statSync(join(longest, "owner.sock")).mode & 0o777, 0o600);
});

testGroup("a damaged lock is named", async (group) => {
  mkdirSync(group.folder, { mode: 0o700 });
  writeFileSync(join(group.folder, "owner.lock"), "not a database".repeat(100));
  assertMatch(await joinAfter(group.folder), /owner\.lock, is damaged\. Delete that file$/);
});

testGroup("an owner that speaks another protocol gives an error that says so, until it has gone", async (group) => {
  mkdirSync(group.folder, { mode: 0o700 });
  const hello = Buffer.from(new Int32Array([0, HELLO, PROTOCOL + 1, 4242]).buffer);
  const server = createServer((socket) => socket.on("error", () => {}).resume().write(hello));
  await once(server.listen(join(group.folder, "owner.sock")), "listening");
  // It has no lock, so something else has to.
  const holder = group.spawn(), member = group.spawn();
  await holder.run(({ process, kept }, path) => {
    (kept.lock = new (process.getBuiltinModule("node:sqlite").DatabaseSync)(path)).exec("BEGIN EXCLUSIVE");
  }, join(group.folder, "owner.lock"));
  try {
    await assertRejects(() => member.run(({ join }) => join()), Error, "(pid 4242) speaks another protocol");
    await assertRejects(() => member.run(({ tally }) => tally("x").pid()), Error, "speaks another protocol");
  } finally {
    await once(server.close(), "close");
  }
  await holder.kill();
  assertEquals(await member.run(({ tally }) => tally("x").pid()), member.pid);
});

Deno.test("a missing permission gives the flags, and those are enough", { ignore: !isDeno }, async () => {
  using root = tempFolder();
  const folder = join(root.path, "group"), flags = ["-R", `-W=${folder}`, `--allow-net=unix:${folder}/owner.sock`];
  for (const given of [0, 1, 2]) {
    assertStringIncludes(await joinAfter(folder, "nothing", flags.slice(0, given)), `Run Deno with ${flags.join(" ")}`);
  }
  assertEquals(await joinAfter(folder, "nothing", flags), "count 1");
});
