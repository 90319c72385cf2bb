// The folder through which a group's processes find each other. Anyone who can connect to its socket can make the owner
// import modules, so the folder must be private to this user.
import { Buffer } from "node:buffer";
import { randomUUID } from "node:crypto";
import { mkdirSync, realpathSync, rmdirSync, type Stats, statSync } from "node:fs";
import { join, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { check } from "../base/checks.ts";
import { ActorError, messageOf } from "../base/errors.ts";
import { MAX_SOCKET_PATH, permissionRemedy } from "../platform/sockets.ts";
import { builtInSqlite } from "../platform/sqlite.ts";

const OTHERS_WRITE = 0o022, OTHERS_ENTER = 0o011, STICKY = 0o1000;

export function socketIn(folder: string): string {
  return join(folder, "owner.sock");
}

export function lockIn(folder: string): string {
  return join(folder, "owner.lock");
}

/** The error for anything that keeps this process out of its group. */
export function refusal(folder: string, problem: string, remedy: string): ActorError {
  return new ActorError(`Cannot share actors across processes through ${folder}: ${problem}. ${remedy}`);
}

/** As `refusal`, for what the system or the runtime threw. */
export function refusalFor(folder: string, error: unknown): ActorError {
  if (error instanceof ActorError) return error;
  const remedy = permissionRemedy(error, folder, socketIn(folder));
  if (remedy) return refusal(folder, "a permission is missing", remedy);
  return refusal(folder, messageOf(error), "Give a folder on a local disk that this user may write to");
}

/** @throws {TypeError} Unless `folder` is a path or a file URL. */
export function pathOf(folder: string | URL): string {
  const url = folder instanceof URL || (typeof folder === "string" && /^[a-z][a-z\d+.-]+:\/\//i.test(folder));
  const ok = url ? String(folder).startsWith("file:") : typeof folder === "string" && folder !== "";
  check(ok, "share actors across processes", "the folder", url ? String(folder) : folder, "a path or a file URL");
  return resolve(url ? fileURLToPath(folder) : folder as string);
}

/**
 * Makes the folder if need be, and returns its real path.
 * @throws {ActorError} If a group cannot use it, or cannot run here at all.
 */
export function prepareFolder(path: string): string {
  if (MAX_SOCKET_PATH === undefined) throw refusal(path, "Windows has no Unix sockets", "Use WSL, or one process");
  if (!builtInSqlite()) {
    const problem = `Node ${process.versions.node} has no node:sqlite, through which the folder is locked`;
    throw refusal(path, problem, "Use Node 22.13 or later, or Deno");
  }
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
    const folder = realpathSync(path);
    checkLength(folder, MAX_SOCKET_PATH);
    checkPrivate(folder);
    return folder;
  } catch (error) {
    throw refusalFor(path, error);
  }
}

function checkLength(folder: string, socketLimit: number): void {
  const length = Buffer.byteLength(folder), limit = socketLimit - Buffer.byteLength(socketIn("/"));
  if (length <= limit) return;
  const problem = `its path has ${length} bytes, and the limit of ${socketLimit} for a socket's leaves it ${limit}`;
  throw refusal(folder, problem, "Give a shorter one");
}

function checkPrivate(folder: string): void {
  const { mode, uid } = statSync(folder);
  const open = (): ActorError =>
    refusal(
      folder,
      `other users may write there, and so could run code in this process (mode ${(mode & 0o777).toString(8)})`,
      // A folder such as /tmp is meant to be open.
      `Give a folder that does not exist yet, ${mode & STICKY ? "such as one inside it" : "or chmod this one to 700"}`,
    );
  if (mode & OTHERS_WRITE) throw open();
  const made = statOfNewFile(folder);
  if (made?.uid !== uid) {
    const problem = `it belongs to ${made ? "another user" : "another user, or is read-only"} (uid ${uid})`;
    throw refusal(folder, problem, "Give a folder of this user's own");
  }
  // Other users can enter the folder, and the umask would let them write to a new socket.
  if (mode & OTHERS_ENTER && made.mode & OTHERS_WRITE) throw open();
}

/** A new file's stats reveal this process's uid and umask, which Deno would need another permission to report. */
function statOfNewFile(folder: string): Stats | undefined {
  const probe = join(folder, randomUUID());
  try {
    mkdirSync(probe);
  } catch (error) {
    if ((error as { code?: string }).code === "EACCES") return undefined;
    throw error;
  }
  const stats = statSync(probe);
  rmdirSync(probe);
  return stats;
}
