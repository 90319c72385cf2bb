/**
 * Keeps actors' state in a SQLite file, so that it outlives the process. Needs Deno, or Node 22.13 or later.
 *
 * ```ts
 * import { actor } from "@soloist/actors";
 * import { sqliteStore } from "@soloist/actors/sqlite";
 *
 * export const tickets = actor(import.meta.url, {
 *   name: "tickets",
 *   store: sqliteStore("app.db"),
 *   init: () => 0,
 *   on: { next: (self) => ++self.state },
 * });
 * ```
 *
 * @module
 */
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { check } from "../base/checks.ts";
import { plugin } from "../base/plugin.ts";
import type { Store } from "../base/types.ts";
import { SqliteStorage } from "./sqlite_storage.ts";

const recipe = plugin("soloist:sqlite", "store:sqlite", (path: string) => new SqliteStorage(path));

/**
 * A store in the SQLite file at `path`, for the `store` option of a definition or of `sharedCell`. The file is opened,
 * or created, when an actor that uses it starts, and a problem with it rejects that actor's calls. Any number of actors
 * may share it, in one process at a time.
 *
 * @param path A `file:` URL, or a path, which if relative starts at the current folder.
 * @throws {TypeError} If `path` names no file.
 */
export function sqliteStore(path: string | URL): Store {
  const given = path instanceof URL ? path.href : path;
  const isUrl = path instanceof URL || (typeof given === "string" && /^(file:|[a-z][a-z\d+.-]+:\/)\//i.test(given));
  const namesFile = isUrl ? /^file:/i.test(given) : typeof given === "string" && /^(?!:memory:$)[^\0]+$/.test(given);
  check(namesFile, "make a SQLite store", "the path", given, 'the path or file: URL of a file, such as "app.db"');
  return recipe(isUrl ? fileURLToPath(given) : resolve(given)) as unknown as Store;
}
