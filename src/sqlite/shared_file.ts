// One thread's use of one file: opening it, batching writes into commits, and closing it.
import type { Failure } from "../base/errors.ts";
import { warnOnce } from "../base/warnings.ts";
import { onStoresEnd, recovery } from "../interface/storing.ts";
import { now } from "../platform/clock.ts";
import { isMountPoint } from "../platform/mounts.ts";
import { nextSlice } from "../platform/slice.ts";
import { type Claim, claim } from "./claim.ts";
import { Database } from "./database.ts";
import { loadDriver, whenFree } from "./driver.ts";
import { Problem } from "./problems.ts";
import { realPath } from "./real_path.ts";
import { checkFormat } from "./schema.ts";
import { checkLogNotLost, identify } from "./stale_files.ts";

/** The longest that a commit waits for changes that keep coming. */
const GATHER_MS = 10;

/** Something that waits for a commit. Each attempt calls `prepare` and then `write`. */
export interface Saver {
  /** See `PendingWrite.isGrowing`. */
  isGrowing?(): boolean;
  /** Called before the transaction begins. Returns whether `write` will be a single statement. */
  prepare(database: Database): boolean;
  /** If something else has changed a row, writes nothing and returns a Problem. The other savers still commit. */
  write(database: Database): Problem | undefined;
  committed(failure: Failure | undefined): void;
}

/** This thread's files, by path as given. Two paths to one file get a connection each, as two threads do. */
const files = new Map<string, SharedFile>();
/** Claims that outlast their connection, by path as given. */
const keptClaims = new Map<string, Claim | undefined>();

onStoresEnd(() => {
  for (const file of files.values()) file.abandon();
  for (const kept of keptClaims.values()) kept?.close();
  keptClaims.clear();
});

/** One thread's connection to a file. The actors that use it share its commits, and the last to leave closes it. */
export class SharedFile {
  /** Rejects if the file cannot be used. */
  readonly #opened: Promise<void>;
  readonly #path: string;
  #database: Database | undefined;
  #claim: Claim | undefined;
  #keepClaim = false;
  #abandoned = false;
  /** A reference count: one for each actor, plus one while a commit is scheduled. */
  #users = 0;
  #savers: Saver[] = [];

  /** Call `leave` afterwards, even if the file does not open. */
  static join(path: string, owner: string): SharedFile {
    const file = files.get(path) ?? new SharedFile(path, owner);
    files.set(path, file);
    file.#users++;
    return file;
  }

  private constructor(path: string, owner: string) {
    this.#path = path;
    this.#opened = this.#open(owner);
  }

  /** With `keepClaim`, other processes stay shut out after the connection has closed. */
  leave(keepClaim: boolean): void {
    this.#keepClaim ||= keepClaim;
    if (--this.#users === 0) this.#close();
  }

  /** Runs `work` once the file is open, and retries while the file is locked. */
  async use<T>(work: (database: Database) => T | Promise<T>): Promise<T> {
    await this.#opened;
    return await whenFree(() => work(this.#connected()));
  }

  /** Commits in a later turn of the event loop, so that messages that are already queued can share the commit. */
  save(saver: Saver): void {
    if (this.#savers.push(saver) > 1) return;
    this.#users++;
    this.#gather(now() + GATHER_MS);
  }

  /** Closes the file after a forced shutdown, even though abandoned actors are still using it. */
  abandon(): void {
    this.#abandoned = true;
    this.#close();
  }

  async #open(owner: string): Promise<void> {
    loadDriver();
    const path = realPath(this.#path);
    const mounted = isMountPoint(path);
    if (!mounted) await checkLogNotLost(path);
    // Check the file before claiming it, so that no lock file appears beside a file that is not a store.
    await whenFree(() => checkFormat(path));
    // Include the file's identity. Otherwise threads with different files open under one path would share one log.
    this.#claim = await claim(path, `${owner} ${identify(path)}`);
    // A kept claim is replaced and not reused, because the file may have been deleted with its lock since.
    this.#keepClaim = keptClaims.has(this.#path) && !this.#abandoned;
    if (this.#keepClaim) {
      keptClaims.get(this.#path)?.close();
      keptClaims.delete(this.#path);
    }
    await whenFree(() => {
      if (this.#abandoned) throw abandoned();
      this.#database = new Database(path, !this.#claim, mounted);
    });
    if (mounted) warnOfMount(path);
    if (recovery.afterCrash && this.#claim) await whenFree(() => this.#connected().transact(() => {}));
  }

  /** Delays the commit while a burst lasts. Committing after each time slice would rewrite mostly the same pages. */
  #gather(deadline: number): void {
    nextSlice(() => {
      if (this.#savers.some((saver) => saver.isGrowing?.()) && now() < deadline) this.#gather(deadline);
      else this.#commit();
    });
  }

  async #commit(): Promise<void> {
    try {
      await whenFree(() => {
        const database = this.#connected(), problems = database.durably(() => this.#write(database));
        this.#announce((i) => problems[i] && { error: problems[i] });
      });
    } catch (error) {
      this.#announce(() => ({ error }));
    }
    this.leave(false);
  }

  #write(database: Database): (Problem | undefined)[] {
    const savers = this.#savers;
    const single = savers.map((saver) => saver.prepare(database));
    const write = (): (Problem | undefined)[] => savers.map((saver) => saver.write(database));
    // A lone statement is its own transaction.
    return savers.length === 1 && single[0] ? write() : database.transact(write);
  }

  #connected(): Database {
    if (this.#database) return this.#database;
    throw abandoned();
  }

  #announce(outcome: (index: number) => Failure | undefined): void {
    const savers = this.#savers;
    this.#savers = [];
    savers.forEach((saver, i) => saver.committed(outcome(i)));
  }

  #close(): void {
    if (files.get(this.#path) === this) files.delete(this.#path);
    this.#database?.close();
    if (this.#keepClaim && !this.#abandoned) keptClaims.set(this.#path, this.#claim);
    else this.#claim?.close();
    this.#database = this.#claim = undefined;
  }
}

function warnOfMount(path: string): void {
  warnOnce(
    `mounted store:${path}`,
    `${path} is mounted by itself, so the files beside it may be lost with the container. Each commit therefore goes ` +
      `straight into it, which is slower, and a crash in the middle of one can damage it. Mount its folder instead`,
  );
}

function abandoned(): Problem {
  return new Problem("shutdown() has closed the file", "Call again to restart the actor");
}
