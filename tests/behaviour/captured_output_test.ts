import { assertEquals } from "@std/assert";
import { isDeno, runFixture } from "../support/mod.ts";

Deno.test("a replaced process.stdout.write gets all that a handler prints, in order", { ignore: isDeno }, async () => {
  const { stdout } = await runFixture(new URL("./fixtures/captured_output.ts", import.meta.url));
  const lines = [...Array.from({ length: 1000 }, (_, line) => `line ${line}`), "at exit"];
  assertEquals(stdout, lines.map((line) => `captured ${line}\n`).join(""));
});
