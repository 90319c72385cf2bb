import { assertEquals } from "@std/assert";
import process from "node:process";
import { isDeno, spawnThread } from "../../support/mod.ts";

Deno.test({
  name: "before Node 24, a worker that exits leaves no wait that another thread could end",
  ignore: isDeno || parseInt(process.versions.node) >= 24,
  async fn() {
    await using thread = spawnThread(new URL("./fixtures/exiting.ts", import.meta.url));
    const waited = new Int32Array(new SharedArrayBuffer(4)), barrier = new Int32Array(new SharedArrayBuffer(8));
    await thread.run("waitOn", waited);
    assertEquals(Atomics.notify(waited, 0), 1);

    await thread.run("waitOn", waited);
    thread.run("blockAtExit", barrier);
    await Atomics.waitAsync(barrier, 0, 0).value;
    const left = Atomics.notify(waited, 0);
    Atomics.store(barrier, 1, 1);
    Atomics.notify(barrier, 1);
    assertEquals(left, 0);
  },
});
