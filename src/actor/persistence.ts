import { makeFrom } from "../base/plugin.ts";
import { sameBytes } from "../memory/snapshot.ts";
import { actorLabel } from "./address.ts";
import { revive } from "./migrate.ts";
import type { Spec } from "./spec.ts";
import type { PendingWrite, Storage } from "./storage.ts";
import type { Failure } from "./turn.ts";

type Waiter = (failure: Failure | undefined) => void;

/** Keeps one actor's state in step with its store, and holds back whatever depends on a commit. */
export class Persistence implements PendingWrite {
  readonly version: number;
  readonly #storage: Storage;
  /** An actor that unloads by itself is still in use, so no other process may take its store meanwhile. */
  readonly #unloadsWhenIdle: boolean;
  readonly #onLoss: (failure: Failure) => void;
  /** The state as the last finished turn left it. */
  #bytes!: Uint8Array;
  /** The state in the commit that is being made, and how many of those waiting it is enough for. */
  #taken!: Uint8Array;
  #takenFor = 0;
  /** What a failed commit goes back to. */
  #safe!: Uint8Array;
  /** False until the result of `init` or `migrate` has been committed. */
  #stored = false;
  /** Present while a commit is pending. */
  #waiting: Waiter[] | undefined;

  /** Loads the state, or makes it. `onLoss` hears of a failed commit before those who wait for it. */
  static async open(
    spec: Spec,
    key: string,
    owner: string,
    onLoss: (failure: Failure) => void,
  ): Promise<{ persistence: Persistence; state: unknown }> {
    const storage = await makeFrom(spec.store!);
    const label = actorLabel(spec.address, key);
    const stored = await storage.open(spec.address.name, key, label, owner);
    try {
      const persistence = new Persistence(spec, storage, onLoss);
      const failure = `Cannot load ${label} from ${storage.label}`;
      const state = stored
        ? await revive(spec, stored.version, () => storage.decode(stored.bytes), failure)
        : await spec.init(key);
      // Encoded afresh, so that a turn that changes nothing compares equal whichever release wrote the row.
      persistence.#bytes = persistence.#safe = storage.encode(state);
      persistence.#stored = stored?.version === spec.version;
      return { persistence, state };
    } catch (error) {
      storage.close(false);
      throw error;
    }
  }

  constructor({ version, idleTimeout }: Spec, storage: Storage, onLoss: (failure: Failure) => void) {
    this.version = version;
    this.#storage = storage;
    this.#unloadsWhenIdle = idleTimeout !== undefined;
    this.#onLoss = onLoss;
  }

  /** Whether the store has the state as the last finished turn left it. */
  get settled(): boolean {
    return this.#stored && !this.#waiting;
  }

  /**
   * Takes the state at the end of a turn, for the next commit.
   * @throws {TypeError | RangeError} If it cannot be stored.
   */
  stage(state: unknown): void {
    const bytes = this.#storage.encode(state);
    if (sameBytes(bytes, this.#bytes)) return;
    this.#bytes = bytes;
    this.#requestCommit();
  }

  /** The state as last staged, or as stored after a failed commit. */
  restore(): unknown {
    return this.#storage.decode(this.#bytes);
  }

  /** Runs `work` once the persistence is settled, or has failed to settle. */
  afterCommit(work: Waiter): void {
    if (this.settled) work(undefined);
    else this.#requestCommit().push(work);
  }

  take(): Uint8Array {
    this.#takenFor = this.#waiting!.length;
    return this.#taken = this.#bytes;
  }

  committed(failure: Failure | undefined): void {
    const waiting = this.#waiting!;
    this.#waiting = undefined;
    if (failure) {
      this.#bytes = this.#safe;
      this.#onLoss(failure);
    } else {
      this.#safe = this.#taken;
      this.#stored = true;
      // Telling another actor of this commit can set off a turn here, which the commit does not cover.
      if (this.#bytes !== this.#taken) this.#waiting = this.#commitFor(waiting.splice(this.#takenFor));
    }
    for (const work of waiting) work(failure);
  }

  /** Resolves when no commit is pending. */
  async drain(): Promise<void> {
    while (this.#waiting) await new Promise((resolve) => this.#waiting!.push(resolve));
  }

  close(): void {
    this.#storage.close(this.#unloadsWhenIdle);
  }

  #requestCommit(): Waiter[] {
    return this.#waiting ??= this.#commitFor([]);
  }

  #commitFor(waiting: Waiter[]): Waiter[] {
    this.#storage.save(this);
    return waiting;
  }
}
