import { assertEquals } from "@std/assert";
import type { Blueprint } from "../../../src/actor/spec.ts";
import { Ledger } from "../../../src/actor/persistence.ts";
import type { Storage } from "../../../src/actor/storage.ts";
import { plugin } from "../../../src/base/plugin.ts";

const recipe = plugin(import.meta.url, "store:ledger test", (storage: Storage) => storage);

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
  const blueprint = { address: { name: "a" }, version: 1, store } as Blueprint;
  const { ledger } = await Ledger.open(blueprint, "", "owner", () => log.push("loss"));
  function change(state: number) {
    ledger.stage(state);
    ledger.afterCommit((failure) => log.push(`${state} ${failure ? "failed" : "stored"}`));
  }

  change(1);
  assertEquals([...ledger.take()], [1]);
  change(2);
  ledger.committed(undefined);
  assertEquals(log.splice(0), ["save", "save", "1 stored"]);

  assertEquals([...ledger.take()], [2]);
  ledger.committed({ error: new Error("full") });
  assertEquals([log, ledger.restore(), ledger.settled], [["loss", "2 failed"], 1, true]);
});
