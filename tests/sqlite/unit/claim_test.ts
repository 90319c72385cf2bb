import { assert } from "@std/assert";
import { join } from "node:path";
import { claim } from "../../../src/sqlite/claim.ts";
import { tempFolder } from "../../support/mod.ts";

Deno.test("a claimant that was paused past its patience shares the lock that its owner took meanwhile", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "app.db"), claims = [claim(path, "owner"), claim(path, "owner")];
  // By now both have found the lock free, and neither has taken it.
  await undefined;
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100);
  for (const held of await Promise.all(claims)) {
    assert(held);
    held.close();
  }
});
