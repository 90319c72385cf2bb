import { assertEquals } from "@std/assert";
import { join } from "node:path";
import { checkpointAlone, hasResetBug } from "../../../src/sqlite/checkpoint.ts";
import { connect } from "../../support/fixtures/store_support.ts";
import { tempFolder } from "../../support/mod.ts";

Deno.test("the versions of SQLite that have the WAL-reset bug are known", () => {
  const affected = ["3.44.5", "3.47.2", "3.49.9", "3.50.6", "3.51.2"], fixed = ["3.44.6", "3.50.7", "3.51.3", "3.53.0"];
  assertEquals([...affected, ...fixed, "4.0.0"].filter(hasResetBug), affected);
});

Deno.test("a checkpoint of the library's own is not made while another connection writes", () => {
  using folder = tempFolder();
  const path = join(folder.path, "app.db");
  using ours = connect(path), writer = connect(path);
  ours.exec("PRAGMA journal_mode = WAL; CREATE TABLE t (a)");
  writer.exec("BEGIN IMMEDIATE");
  assertEquals(checkpointAlone(ours, path), false);
  writer.exec("COMMIT");
  assertEquals(checkpointAlone(ours, path), true);
});
