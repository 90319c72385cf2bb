import { assertEquals } from "@std/assert";
import { join } from "node:path";
import process from "node:process";
import { runFixture, tempFolder } from "../support/mod.ts";

const script = new URL("./fixtures/lossy_classes.ts", import.meta.url);

async function assertWarns(...args) {
  const { stdout, stderr } = await runFixture(script, { args, denoFlags: ["-RW"] });
  assertEquals(stdout, '[1,{"keys":[{},{}]}]\n'.repeat(3), stderr);
  assertEquals(stderr.match(/^Soloist: .*?(?=\. That .* Use plain data in messages and state)/gm), [
    "Soloist: an instance of Secret at .keys[0] in argument 2 is copied as plain data, without its private fields",
    "Soloist: an instance of Registry in argument 1 is copied as plain data, without label",
    'Soloist: an instance of Money at .prices.get("tea") is copied as plain data, without format()',
  ]);
}

Deno.test("each class that loses data or methods in a message or a rollback gets one warning in the process", () =>
  assertWarns("2"));

Deno.test("so does one in a store, with threads: 0", { ignore: !process.getBuiltinModule("node:sqlite") }, async () => {
  using folder = tempFolder();
  await assertWarns("0", join(folder.path, "lossy.db"));
});
