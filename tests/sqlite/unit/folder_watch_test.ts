import { assertEquals } from "@std/assert";
import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FolderWatch } from "../../../src/sqlite/folder_watch.ts";
import { eventually } from "../../support/gates.ts";
import { tempFolder } from "../../support/temp_folder.ts";

Deno.test("a watch that has gone quiet sees each change of a name at once, and no write to a file", async () => {
  using root = tempFolder();
  const folder = join(root.path, "store"), file = join(folder, "log"), watch = new FolderWatch(folder);
  mkdirSync(folder);
  writeFileSync(file, "");
  writeFileSync(join(root.path, "other"), "");
  const changes = [
    () => renameSync(join(root.path, "other"), file),
    () => rmSync(file),
    () => writeFileSync(file, ""),
    () => renameSync(folder, join(root.path, "moved")),
  ];
  await eventually(() => !watch.mayHaveChanged());
  writeFileSync(file, "more");
  assertEquals(watch.mayHaveChanged(), false);
  for (const change of changes) {
    await eventually(() => !watch.mayHaveChanged());
    change();
    assertEquals(watch.mayHaveChanged(), true, String(change));
  }
});
