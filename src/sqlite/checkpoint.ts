// Checkpoints, which move commits from SQLite's write-ahead log (the -wal file) into the main file.
import type { DatabaseSync } from "node:sqlite";
import { now, sleep } from "../platform/clock.ts";
import { lookAt } from "../platform/files.ts";
import { connect, transact, whenFree } from "./driver.ts";
import { isBusy, isUnwritable, Problem } from "./problems.ts";
import { checkFormat } from "./schema.ts";

/** How long a shutdown waits for other connections to end their transactions. */
const SHUTDOWN_PATIENCE_MS = 1000;
/** How long a thread may block to recover the commits in a log whose files have been moved or deleted. */
const RESCUE_PATIENCE_MS = 200;

/**
 * Whether this version of SQLite has what its documentation calls the WAL-reset bug. If one connection starts the log
 * over just as another begins a checkpoint, a later checkpoint skips commits.
 */
export function hasResetBug(version: string): boolean {
  const [, minor, patch] = version.split(".").map(Number);
  const firstFixed = ({ 44: 6, 50: 7, 51: 3 } as Record<number, number>)[minor] ?? Infinity;
  return version.startsWith("3.") && minor <= 51 && patch < firstFixed;
}

/**
 * Runs a checkpoint, and returns whether the main file has every commit. This avoids the WAL-reset bug, because a
 * second connection holds the write lock meanwhile, and only a writer starts the log over.
 */
export function checkpointAlone(connection: DatabaseSync, path: string): boolean {
  const blocker = connect(path, false);
  try {
    return transact(blocker, () => checkpoint(connection, "PASSIVE"));
  } catch (error) {
    if (isBusy(error)) return false;
    throw error;
  } finally {
    blocker.close();
  }
}

/** Checkpoints the whole log, even if it or the main file has been moved or deleted. Returns whether that worked. */
export function rescueLog(connection: DatabaseSync): boolean {
  const deadline = now() + RESCUE_PATIENCE_MS;
  try {
    do if (checkpoint(connection, "TRUNCATE")) return true; while (now() < deadline);
  } catch {
    // The caller reports a more useful error: that the file is gone.
  }
  return false;
}

/**
 * Moves whatever a store's log still has into its main file.
 * @throws {Problem} If another connection prevents that.
 */
export async function completeFile(path: string): Promise<void> {
  if (!lookAt(`${path}-wal`)?.size || !lookAt(path)?.size || !await isUsable(path)) return;
  const connection = connect(path, false), deadline = now() + SHUTDOWN_PATIENCE_MS;
  try {
    await whenFree(() => connection.exec("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON"));
    while (!checkpointAlone(connection, path)) {
      if (now() > deadline) {
        throw new Problem(
          "another connection has a transaction open on it, so its newest commits are still in the -wal file",
          "Keep that file with it, or end the transaction and open and close the file with SQLite",
        );
      }
      await sleep(5);
    }
  } catch (error) {
    // If the file is read-only, this process has committed nothing to it.
    if (!isUnwritable(error)) throw error;
  } finally {
    connection.close();
  }
}

/** An unusable file needs no report at shutdown, as every call that used it was rejected with the reason. */
function isUsable(path: string): Promise<boolean> {
  return whenFree(() => checkFormat(path)).then(() => true, (error) => isBusy(error));
}

function checkpoint(connection: DatabaseSync, mode: "PASSIVE" | "TRUNCATE"): boolean {
  const { busy, log, checkpointed } = connection.prepare(`PRAGMA wal_checkpoint(${mode})`).get()!;
  return busy === 0 && log === checkpointed;
}
