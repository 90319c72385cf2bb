import { assertEquals } from "@std/assert";
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { runFixture, spawnFixture, tempFolder } from "../support/mod.ts";

Deno.test("the cart example's carts expire", async () => {
  using folder = tempFolder();
  const script = new URL("../../examples/expiring_cart.ts", import.meta.url);
  const { code, stdout, stderr } = await runFixture(script, { cwd: folder.path, denoFlags: ["-R", "-W=."] });
  assertEquals([code, stdout + stderr], [0, "alice has tea and jam\nCarts: alice, bob\nAll have expired\n"]);
});

Deno.test("the job example runs once in each period, whichever process is left", async () => {
  using folder = tempFolder();
  const script = new URL("../../examples/every_minute.ts", import.meta.url);
  const socket = join(realpathSync(folder.path), "jobs.group", "owner.sock");
  const options = { cwd: folder.path, args: ["50"], denoFlags: ["-R", "-W=.", `--allow-net=unix:${socket}`] };
  await using first = spawnFixture(script, options);
  await first.waitFor(/seen/);
  await using second = spawnFixture(script, options);
  const [, seen] = await second.waitFor(/seen (\d+)\n/);
  await first.waitFor(new RegExp(`Report ${Number(seen) + 2},`));
  const before = await first.kill();
  await second.waitFor(/Report[^]*Report.*\n/);
  const after = await second.kill();

  const reports = ({ stdout }) => stdout.match(/^Report .*Z$/gm);
  // The kill may have come between a report and its commit, and then that one is repeated.
  const repeated = reports(before).at(-1) === reports(after)[0];
  const all = [...reports(before), ...reports(after).slice(repeated ? 1 : 0)].map((line) => line.split(/[ ,]+/));
  assertEquals(all.map(([, number]) => Number(number)), all.map((_, index) => index + 1));
  assertEquals([new Set(all.map(([, , , time]) => time)).size, before.stderr + after.stderr], [all.length, ""]);
});
