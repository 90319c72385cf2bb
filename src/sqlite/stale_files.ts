// Protects a new connection from others in this process whose open files have since been deleted or replaced.
import { now, sleep } from "../platform/clock.ts";
import { lookAt } from "../platform/files.ts";
import { connect, readPragma } from "./driver.ts";
import { isBusy, isUnwritable, logLost } from "./problems.ts";

/** Long enough for another thread that is opening or closing the file to finish. */
const PATIENCE_MS = 1000;

/** Returns the identity of the file at `path`, creating the file if need be. */
export function identify(path: string): string | undefined {
  try {
    if (!lookAt(path)) connect(path, false).close();
  } catch (error) {
    // `claim` will hit the same error, and handles it.
    if (!isUnwritable(error)) throw error;
  }
  return lookAt(path)?.id;
}

/**
 * A store has a log for as long as any connection is open. If a connection is open but the log is gone, a new
 * connection would start its own log but share the lost log's index, and none of its commits could be recovered.
 *
 * @throws {Problem} If the log has been lost.
 */
export async function checkLogNotLost(path: string): Promise<void> {
  const deadline = now() + PATIENCE_MS;
  // The lock file shows that this is a store. Any other file must not be touched.
  while (!lookAt(`${path}-wal`) && lookAt(`${path}-lock`) && (lookAt(path)?.size ?? 0) > 1 && isOpenElsewhere(path)) {
    if (now() > deadline) throw logLost();
    // Add jitter, so that two threads that are both checking do not keep colliding.
    await sleep(1 + Math.random() * 5);
  }
}

function isOpenElsewhere(path: string): boolean {
  let connection;
  try {
    connection = connect(path, false);
    // SQLite takes this lock before it makes a log.
    connection.exec("PRAGMA locking_mode = EXCLUSIVE");
    readPragma(connection, "user_version");
    return false;
  } catch (error) {
    // Whatever else is wrong comes up again when the file is opened.
    return isBusy(error);
  } finally {
    connection?.close();
  }
}
