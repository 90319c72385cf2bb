import { assertEquals } from "@std/assert";
import { runFixture } from "../../support/mod.ts";

Deno.test("a listing that nobody is reading can be collected, and goes on where it was if asked", async () => {
  const { stdout } = await runFixture(new URL("./fixtures/paused_listing.ts", import.meta.url), {
    denoFlags: ["--v8-flags=--expose-gc"],
    nodeFlags: ["--expose-gc"],
  });
  assertEquals(JSON.parse(stdout), { scans: 2, keys: 5000, distinct: 5000 });
});
