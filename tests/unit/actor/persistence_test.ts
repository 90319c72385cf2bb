import { assertEquals } from "@std/assert";
import type { Spec } from "../../../src/actor/spec.ts";
import { StatePersistence } from "../../../src/actor/state_persistence.ts";
import type { Storage } from "../../../src/actor/storage.ts";
import { plugin } from "../../../src/base/plugin.ts";

const recipe = plugin(import.meta.url, "store:persistence test", (storage: Partial<Storage>) => storage);

Deno.test("a change made between a commit and the news of it waits for the next commit", async () => {
  const log: string[] = [];
  const store = recipe({
    label: "memory",
    open: () => Promise.resolve({ version: 1, bytes: Uint8Array.of(0) }),
    encode: (state) => Uint8Array.of(state as number),
    decode: (bytes) => bytes[0],
    save: () => void log.push("save"),
    close() {},
  });
  const spec = { address: { name: "a" }, version: 1, store } as Spec;
  const { persistence } = await StatePersistence.open(spec, "", "owner", () => log.push("loss"));
  function change(state: number) {
    persistence.stage({ erase: false, contents: persistence.contentsFor(state, undefined) });
    persistence.afterCommit((failure) => log.push(`${state} ${failure ? "failed" : "stored"}`));
  }

  change(1);
  assertEquals([...persistence.take().bytes!], [1]);
  change(2);
  persistence.committed(undefined);
  assertEquals(log.splice(0), ["save", "save", "1 stored"]);

  assertEquals([...persistence.take().bytes!], [2]);
  persistence.committed({ error: new Error("full") });
  assertEquals([log, persistence.restore(), persistence.settled], [["loss", "2 failed"], 1, true]);
});
