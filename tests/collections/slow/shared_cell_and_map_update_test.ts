import { inspect, shutdown } from "@soloist/actors";
import { sharedCell, sharedMap } from "@soloist/actors/collections";
import { sqliteStore } from "@soloist/actors/sqlite";
import { assertEquals, assertRejects } from "@std/assert";
import { join } from "node:path";
import process from "node:process";
import { eventually, open, opened, testOnThreads, unique, useThreads } from "../../support/actors.ts";
import { inThread, spawnThread, tempFolder } from "../../support/mod.ts";
import { resident, USERS } from "../fixtures/collection_users.ts";

function slotOf(kind: string, name: string) {
  if (kind === "cell") return sharedCell(name, 0);
  const map = sharedMap(name);
  return { get: () => map.get("n"), set: (n) => map.set("n", n), update: (change) => map.update("n", change) };
}

/** Starts an update on another thread and makes it lose once. It is then inside its second change, with the lease. */
async function loseOnce(kind: string, name?: string) {
  name ??= await unique("update");
  const slot = slotOf(kind, name), thread = spawnThread(USERS);
  const result = thread.run("incrementInSteps", kind, name);
  await opened(`${name}: in`);
  await slot.set(10);
  await open(`${name}: go`);
  await opened(`${name}: in`, 2);
  return { name, slot, result, terminate: thread.terminate, [Symbol.asyncDispose]: thread.terminate };
}

/** The holder's session, and the session and the wait of a second thread. */
function secondThreadWaits(name: string) {
  return eventually(async () => (await inspect()).find((row) => row.name === `collection:${name}`)?.parked === 3);
}

for (const kind of ["cell", "map"]) {
  testOnThreads(`four threads that update a ${kind} lose nothing and all finish`, async () => {
    const name = await unique("update");
    const results = await Promise.all([0, 1, 2, 3].map(() => inThread(USERS, "increment", kind, name, 250, 4)));
    assertEquals(results.flat().sort((a, b) => a - b), Array.from({ length: 1000 }, (_, i) => i + 1));
    assertEquals(await slotOf(kind, name).get(), 1000);
  });

  testOnThreads(`an update of a ${kind} that has lost once goes before later updates`, async () => {
    await using loser = await loseOnce(kind);
    const later = loser.slot.update((n) => n * 2);
    await secondThreadWaits(loser.name);
    await open(`${loser.name}: go`);
    assertEquals([await loser.result, await later], [11, 22]);
  });

  testOnThreads(`sets neither wait for an update of a ${kind} nor starve it`, async () => {
    await using loser = await loseOnce(kind);
    await loser.slot.set(20);
    await open(`${loser.name}: go`);
    // The update came just before the set.
    assertEquals([await loser.result, await loser.slot.get()], [11, 20]);
  });

  testOnThreads(`a thread that dies inside change holds up no update of a ${kind}`, async () => {
    await using loser = await loseOnce(kind);
    const later = loser.slot.update((n) => n * 2);
    await secondThreadWaits(loser.name);
    await loser.terminate();
    assertEquals(await later, 20);
  });

  testOnThreads(`updates of a ${kind} that wait for their turn finish in a shutdown`, async () => {
    await using loser = await loseOnce(kind);
    const later = Array.from({ length: 3 }, () => loser.slot.update((n) => n + 1));
    await secondThreadWaits(loser.name);
    await shutdown({ timeout: 20_000 });
    assertEquals(await Promise.all(later), [11, 12, 13]);
    await open(`${loser.name}: go`);
  });

  testOnThreads(`an update of a ${kind} that read before a restart runs again`, async () => {
    const name = await unique("update"), slot = slotOf(kind, name);
    await using thread = spawnThread(USERS);
    await slot.set(10);
    const result = thread.run("incrementInSteps", kind, name);
    await opened(`${name}: in`);
    await shutdown({ timeout: 200 });
    await slot.set(20);
    await Promise.all([open(`${name}: go`), open(`${name}: go`)]);
    assertEquals([await result, await slot.get()], [21, 21]);
  });
}

testOnThreads("an update runs again when its key was deleted and set anew", async () => {
  const name = await unique("update"), map = sharedMap(name);
  await using thread = spawnThread(USERS);
  await map.set("n", 10);
  const result = thread.run("incrementInSteps", "map", name);
  await opened(`${name}: in`);
  await Promise.all([map.delete("n"), map.set("n", 20)]);
  await Promise.all([open(`${name}: go`), open(`${name}: go`)]);
  assertEquals(await result, 21);
});

testOnThreads("an update that a clear has overtaken does not bring its key back", async () => {
  await using loser = await loseOnce("map");
  await sharedMap(loser.name).clear();
  await open(`${loser.name}: go`);
  assertEquals([await loser.result, await loser.slot.get()], [11, undefined]);
});

Deno.test("a set that the store refuses does not make an update count as overwritten", {
  ignore: !process.getBuiltinModule("node:sqlite"),
}, async () => {
  await useThreads(2);
  using folder = tempFolder();
  const name = await unique("update");
  await sharedCell(name, 0, { store: sqliteStore(join(folder.path, "cell.db")) }).get();
  await using loser = await loseOnce("cell", name);
  await assertRejects(() => loser.slot.set(resident), TypeError);
  await Promise.all([open(`${name}: go`), open(`${name}: go`)]);
  assertEquals([await loser.result, await loser.slot.get()], [11, 11]);
  await shutdown();
});

testOnThreads("increments neither starve an update, nor lose one, nor let a later get go first", async () => {
  const name = await unique("update"), map = sharedMap(name), nap = new Int32Array(new SharedArrayBuffer(4));
  const increments = inThread(USERS, "incrementUntilStopped", name);
  await eventually(() => map.has("n"));
  // Slow enough for an increment to come in between every time.
  for (let i = 0; i < 5; i++) await map.update("n", (n) => (Atomics.wait(nap, 0, 0, 5), n + 1e9));
  await open(`${name}: stop`);
  assertEquals(await increments + 5e9, await map.get("n"));
});

testOnThreads("an update whose thread is blocked holds increments up for a moment only", async () => {
  await using loser = await loseOnce("map");
  const map = sharedMap(loser.name);
  for (const run of [3, 4]) {
    await map.increment("n");
    await open(`${loser.name}: go`);
    await opened(`${loser.name}: in`, run);
  }
  await open(`${loser.name}: go`);
  assertEquals([await loser.result, await map.get("n")], [13, 13]);
});

testOnThreads("an actor's handler can use a collection", async () => {
  assertEquals(await resident.use(await unique("update")), 2);
});
