// The guard against a script's top level running twice lets other code through. misuse_test.ts has what it refuses.

import { assertEquals } from "@std/assert";
import { runFixture } from "../support/mod.ts";

Deno.test("in a guarded script, the callbacks that a handler has set up may call and tell", async () => {
  const script = new URL("./fixtures/guarded_callbacks.ts", import.meta.url);
  const { code, stdout, stderr } = await runFixture(script, { denoFlags: ["-R", "--allow-net=127.0.0.1"] });
  assertEquals([code, stdout, stderr], [0, "message,connection,data,end\n", ""]);
});
