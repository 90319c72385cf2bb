// Ensures that a file has one owner at a time. An owner is a set of threads that share their actors.
//
// The lock is a second, empty database beside the file, whose header names the owner. Each of the owner's threads keeps
// a read transaction open on it, so nobody can write another name there until all have closed it or died. The operating
// system drops the locks of a dead process, and both runtimes close the connections of a dead thread. The main file
// stays unlocked, for backups.
//
// Only SQLite may open either file: closing any other descriptor of one would drop all of this process's locks on it.
import process from "node:process";
import type { DatabaseSync } from "node:sqlite";
import { crc32 } from "node:zlib";
import { now, sleep } from "../platform/clock.ts";
import { connect, readPragma, rollBack, whenFree } from "./driver.ts";
import { isBusy, isDamaged, isUnwritable, Problem } from "./problems.ts";

/** How long to retry. Long enough to outlast another claimant that has the lock open only to read it. */
const PATIENCE_MS = 1000;

/** One thread's share in the ownership of a file. */
export interface Claim {
  close(): void;
}

/**
 * Claims the file. Resolves with undefined if this OS user cannot write the lock, and so must not write the file.
 *
 * @throws {Problem} If the file has another owner.
 */
export async function claim(path: string, owner: string): Promise<Claim | undefined> {
  const lockPath = `${path}-lock`;
  let lock: DatabaseSync | undefined;
  try {
    await acquire(lock = connect(lockPath, false), crc32(owner) | 0);
    return lock;
  } catch (error) {
    lock?.close();
    if (isUnwritable(error)) return undefined;
    if (!isDamaged(error)) throw error;
    throw new Problem(`its lock, ${lockPath}, is damaged`, "Delete the lock while no process uses the file");
  }
}

async function acquire(lock: DatabaseSync, token: number): Promise<void> {
  // The lock is one page, which is written whole, so a journal file would only take up disk space.
  await whenFree(() => lock.exec("PRAGMA journal_mode = MEMORY"));
  const deadline = now() + PATIENCE_MS;
  for (;;) {
    // Read the clock first, so that a thread that was paused past the deadline checks the lock once more. Another
    // thread of the same owner may have taken the lock meanwhile.
    const late = now() > deadline;
    const holder = await whenFree(() => holdIfOurs(lock, token));
    if (holder === undefined) return;
    if (takeOver(lock, token)) continue;
    if (late) throw inUse(holder);
    // Add jitter, so that two claimants do not keep colliding.
    await sleep(1 + Math.random() * 20);
  }
}

/** If the lock names this owner, keeps a read transaction open on it. Otherwise returns the pid that it names. */
function holdIfOurs(lock: DatabaseSync, token: number): number | undefined {
  let ours = false;
  lock.exec("BEGIN");
  try {
    const pid = readPragma(lock, "application_id");
    ours = pid === process.pid && readPragma(lock, "user_version") === token;
    return ours ? undefined : pid;
  } finally {
    if (!ours) rollBack(lock);
  }
}

/** Writes this owner's name into the lock. Returns false if anyone holds the lock. */
function takeOver(lock: DatabaseSync, token: number): boolean {
  try {
    lock.exec(`BEGIN EXCLUSIVE; PRAGMA application_id = ${process.pid}; PRAGMA user_version = ${token}; COMMIT`);
    return true;
  } catch (error) {
    rollBack(lock);
    if (isBusy(error)) return false;
    throw error;
  }
}

function inUse(pid: number): Problem {
  if (pid !== process.pid) {
    const remedy = "A file serves one process at a time, so end that one or give each its own file";
    return new Problem(`the file is in use by another process (pid ${pid})`, remedy);
  }
  return new Problem(
    "the file has been deleted or replaced while another thread has it open, or is in use by a thread that does not " +
      "share this one's actors, or by a process in another container",
    "Call shutdown() in the first case. Otherwise give each its own file, or let the threads share: leave threads " +
      "above 0, and import the library on the main thread",
  );
}
