// Keeping a map or a queue in step with its store, with a row for each entry.
import type { Failure } from "../base/errors.ts";
import { makeFrom } from "../base/plugin.ts";
import { actorLabel } from "../interface/hosting.ts";
import {
  type OpenPersistence,
  Persistence,
  type Row,
  type RowChanges,
  type Rows,
  type Storage,
} from "../interface/storing.ts";

/** One change that has been made in memory, and is not committed yet. */
interface Step {
  /** Does the same to the rows of a commit. */
  readonly write: ((changes: { clear: boolean; entries: Map<Row["key"], Row | undefined> }) => void) | undefined;
  /** Takes it back in memory. Without this, no caller can tell whether it has been stored, and so none waits for it. */
  readonly undo: (() => void) | undefined;
}

/** The state of a collection that has a store. */
export interface StoredState {
  /** Takes one of the stored rows. They come in the order of their keys. */
  load(row: Row): void;
  /** All rows have come. */
  loaded(): void;
}

/**
 * The `OpenPersistence` of a collection. `make` gives an empty state, which records its changes in the journal. `undone`
 * is called when a failed commit has taken changes back.
 */
export function journalled(
  kind: string,
  make: (journal: Journal) => StoredState,
  undone?: () => void,
): OpenPersistence {
  return async ({ store, address }, key, owner, onLoss) => {
    const journal = new Journal(await makeFrom(store!), (failure) => {
      undone?.();
      onLoss(failure);
    });
    const state = make(journal);
    await journal.open(address.name, kind, actorLabel(address, key), owner, state);
    return { persistence: journal, state };
  };
}

/** The changes to one collection that wait for a commit, each with the way to take it back if that fails. */
export class Journal extends Persistence<RowChanges> {
  readonly storage: Storage;
  readonly #onLoss: (failure: Failure) => void;
  #state!: StoredState;
  #rows!: Rows;
  readonly #steps: Step[] = [];
  /** Counts of steps from the first: those of finished turns, those that callers wait for, and those being committed. */
  #staged = 0;
  #awaited = 0;
  #taken = 0;
  /** How many were staged when the storage last asked. */
  #noticed = 0;

  constructor(storage: Storage, onLoss: (failure: Failure) => void) {
    super();
    this.storage = storage;
    this.#onLoss = onLoss;
  }

  async open(name: string, kind: string, label: string, owner: string, state: StoredState): Promise<void> {
    this.#state = state;
    this.#rows = await this.storage.openEntries(name, kind, label, owner, (row) => state.load(row));
    state.loaded();
    this.flush();
  }

  /** Records a new row for the key, or with undefined its deletion. */
  write(key: Row["key"], row: Row | undefined, undo?: () => void): void {
    this.#steps.push({ write: ({ entries }) => entries.set(key, row), undo });
  }

  /** Records that all rows are deleted. */
  clear(undo: () => void): void {
    this.#steps.push({ write: (changes) => void Object.assign(changes, { clear: true, entries: new Map() }), undo });
  }

  /** Records a change that has no row. Its call fails if the changes before it are lost, and so it goes with them. */
  follow(undo: () => void): void {
    if (this.#steps.length > 0) this.#steps.push({ write: undefined, undo });
  }

  /** As `stage`, and commits also what nobody waits for. */
  flush(): void {
    this.stage();
    if (this.#staged > 0) this.requestCommit();
  }

  get settled(): boolean {
    return this.#awaited === 0;
  }

  stage(): void {
    while (this.#staged < this.#steps.length) if (this.#steps[this.#staged++].undo) this.#awaited = this.#staged;
    if (!this.settled) this.requestCommit();
  }

  restore(): unknown {
    while (this.#steps.length > this.#staged) this.#steps.pop()!.undo?.();
    return this.#state;
  }

  /** A lone change does not count, so that a caller who awaits each never waits for more. */
  isGrowing(): boolean {
    const before = Math.max(this.#noticed, 1);
    return (this.#noticed = this.#staged) > before;
  }

  protected save(): void {
    this.#rows.save(this);
  }

  protected takeStaged(): RowChanges {
    const changes = { clear: false, entries: new Map() };
    for (let i = 0; i < this.#staged; i++) this.#steps[i].write?.(changes);
    this.#taken = this.#staged;
    return changes;
  }

  protected succeeded(): boolean {
    this.#steps.splice(0, this.#taken);
    this.#staged -= this.#taken;
    this.#awaited = Math.max(this.#awaited - this.#taken, 0);
    this.#noticed = 0;
    return this.#staged > 0;
  }

  protected failed(failure: Failure): void {
    const seen = !this.settled;
    this.#staged = this.#awaited = this.#noticed = 0;
    this.restore();
    if (seen) this.#onLoss(failure);
  }

  /** Also commits the changes that nobody waits for, such as the deletion of entries that expire meanwhile. */
  override async drain(): Promise<void> {
    for (this.flush(); this.commitPending; this.flush()) await super.drain();
  }

  close(): void {
    // An empty collection is unloaded while the program goes on, and no other process may take its store meanwhile.
    this.storage.close(true);
  }
}
