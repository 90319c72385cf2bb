// Keeps a new connection from joining others of this process that have files open which are no longer at the path.
import { now, sleep } from "../platform/clock.ts";
import { lookAt } from "../platform/files.ts";
import { connect, readPragma } from "./driver.ts";
import { isBusy, isUnwritable, logLost } from "./problems.ts";

/** Long enough for another thread that is opening or closing the file to finish. */
const PATIENCE_MS = 1000;

/** Which file is at `path`. It is made if need be. */
export function identify(path: string): string | undefined {
  try {
    if (!lookAt(path)) connect(path, false).close();
  } catch (error) {
    // The claim finds that too.
    if (!isUnwritable(error)) throw error;
  }
  return lookAt(path)?.id;
}

/**
 * A store has a log for as long as any connection is open. If there is one without the other, a new connection would
 * begin a log of its own and share the index of the lost one, and none of its commits could be recovered.
 *
 * @throws {Problem} In that case.
 */
export async function checkLogNotLost(path: string): Promise<void> {
  const deadline = now() + PATIENCE_MS;
  // The lock shows that the file is a store. Any other must not be touched.
  while (!lookAt(`${path}-wal`) && lookAt(`${path}-lock`) && (lookAt(path)?.size ?? 0) > 1 && isOpenElsewhere(path)) {
    if (now() > deadline) throw logLost();
    // At random, so that two threads that are both asking do not keep getting in each other's way.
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
