// A store whose file alone is mounted, as into a container. Each process gets a mount namespace of its own.
import { assert, assertEquals } from "@std/assert";
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { connect, hasSqlite, ownRuntime, startProcess, storedNumber } from "../../support/fixtures/store_support.ts";
import { tempFolder } from "../../support/mod.ts";

const UNSHARE = ["--mount", ...process.getuid?.() === 0 ? [] : ["--map-root-user"]];
const ignore = !hasSqlite || spawnSync("unshare", [...UNSHARE, "true"]).status !== 0;

/** A process that sees `source` mounted at app.db in a new folder, or with `whole` as that folder. */
function container(root: string, source: string, { whole = false, options = "bind" } = {}) {
  const folder = mkdtempSync(join(root, "container-")), file = join(folder, "app.db");
  if (!whole) writeFileSync(file, "");
  const script = `mount -o ${options} "$1" "$2" && shift 2 && exec "$@"`;
  const runtime = ownRuntime(["-R", `--allow-write=${folder}`]);
  return startProcess({ file }, [
    "unshare",
    ...UNSHARE,
    "sh",
    "-c",
    script,
    "sh",
    source,
    whole ? folder : file,
    ...runtime,
  ]);
}

async function warningsAtKill(child): Promise<number> {
  return (await child.kill("SIGKILL")).stderr.match(/Mount its folder instead/g)?.length ?? 0;
}

Deno.test("a file that is mounted by itself has every acknowledged commit, with one warning", { ignore }, async () => {
  using root = tempFolder();
  const file = join(root.path, "app.db");
  writeFileSync(file, "");
  for (const total of [50, 100]) {
    await using child = container(root.path, file);
    // On two threads, "0" and "1" have one each.
    for (let i = 0; i < 50; i++) await Promise.all([child.call("0", "add", 1), child.call("1", "add", 1)]);
    assertEquals([await warningsAtKill(child), storedNumber(file, "0"), storedNumber(file, "1")], [1, total, total]);
  }
});

Deno.test("a file can go from a mounted folder to a mount of its own, and back", { ignore }, async () => {
  using root = tempFolder();
  const folder = join(root.path, "data"), file = join(folder, "app.db"), seen = [];
  mkdirSync(folder);
  for (const whole of [true, false, true]) {
    await using child = container(root.path, whole ? folder : file, { whole });
    const totals = await Promise.all([child.call("0", "add", 1), child.call("1", "add", 1)]);
    if (whole) await child.call("0", "shutdown");
    seen.push([...totals, await warningsAtKill(child)]);
  }
  assertEquals(seen, [[1, 1, 0], [2, 2, 1], [3, 3, 0]]);
  assert(readdirSync(folder).every((name) => /^app\.db(-lock|-wal|-shm)?$/.test(name)));
});

Deno.test("a file that is mounted by itself and read-only can be read", { ignore }, async () => {
  using root = tempFolder();
  const file = join(root.path, "app.db");
  await using writer = startProcess({ file });
  await writer.call("0", "add", 7);
  await writer.call("0", "shutdown");
  await using reader = container(root.path, file, { options: "bind,ro" });
  assertEquals(await reader.call("0", "get"), 7);
});

Deno.test("a commit that a crash cut short is taken back from its journal", { ignore: !hasSqlite }, async () => {
  using root = tempFolder();
  const file = join(root.path, "app.db"), crashed = join(root.path, "crashed.db");
  await using writer = startProcess({ file });
  await writer.call("0", "add", 7);
  await writer.call("0", "shutdown");
  using database = connect(file);
  // With so small a cache, SQLite writes to the main file before the commit.
  database.exec(
    "PRAGMA journal_mode = TRUNCATE; PRAGMA cache_size = 1; BEGIN; UPDATE actors SET state = zeroblob(1e6)",
  );
  for (const suffix of ["", "-journal", "-lock"]) copyFileSync(file + suffix, crashed + suffix);
  await using next = startProcess({ file: crashed });
  assertEquals(await next.call("0", "add", 1), 8);
});
