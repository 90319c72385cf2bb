import { assert, assertFalse } from "@std/assert";
import { delay, retry } from "@std/async";
import { Pulse } from "../../../src/memory/pulse.ts";
import { spawnThread, threadKinds } from "../../support/mod.ts";

const module = new URL("./fixtures/threads.ts", import.meta.url);

/** Probes more often than a thread has waiters in stock. */
async function assertBeats(pulse: Pulse): Promise<void> {
  for (let probe = 0; probe < 120; probe++) {
    assertFalse(pulse.stopped());
    await delay(1);
  }
}

for (const kind of threadKinds) {
  Deno.test(`the pulse of a ${kind} worker beats while it is idle or blocked, and stops when it ends`, async () => {
    await using thread = spawnThread(module, kind);
    const buffer = await thread.run("ownPulse");
    const pulse = new Pulse(buffer);
    await assertBeats(pulse);

    const words = new Int32Array(new SharedArrayBuffer(8));
    const blocked = thread.run("block", words);
    await Atomics.waitAsync(words, 0, 0).value;
    await assertBeats(pulse);
    Atomics.store(words, 1, 1);
    Atomics.notify(words, 1);
    await blocked;

    await thread.terminate();
    await retry(() => assert(pulse.stopped()), { maxAttempts: 200, minTimeout: 2, maxTimeout: 100 });
    assert(new Pulse(buffer).stopped());
  });
}
