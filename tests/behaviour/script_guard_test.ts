// The guard against a script's top level running twice lets other code through.
// slow/misuse_test.ts has what it refuses.

import { assertEquals } from "@std/assert";
import { runFixture } from "../support/mod.ts";

Deno.test("in a guarded script, the callbacks that a handler has set up may call and tell", async () => {
  const script = new URL("./fixtures/guarded_callbacks.ts", import.meta.url);
  const { code, stdout, stderr } = await runFixture(script, { denoFlags: ["-R", "--allow-net=127.0.0.1"] });
  assertEquals([code, stdout, stderr], [0, "message,connection,data,end\n", ""]);
});

Deno.test("an unguarded script's listener on an emitter of another actor's module is refused", async () => {
  const { code, stdout, stderr } = await runFixture(new URL("./fixtures/unguarded_listener.ts", import.meta.url));
  assertEquals([code, stdout, stderr], [0, "refused\n", ""]);
});
