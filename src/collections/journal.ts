// Keeps a map or a queue in sync with its store, which has a row for each entry.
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
  /** Applies the change to the rows of the next commit. */
  readonly write: ((changes: { clear: boolean; entries: Map<Row["key"], Row | undefined> }) => void) | undefined;
  /** Reverts the change in memory. Undefined if callers cannot observe the change, so none waits for its commit. */
  readonly undo: (() => void) | undefined;
}

/** The state of a collection that has a store. */
export interface StoredState {
  /** Called for each stored row, in key order. */
  load(row: Row): void;
  /** Called after the last row. */
  loaded(): void;
}

/**
 * The `OpenPersistence` of a collection. `make` gives an empty state, which records its changes in the journal.
 * `undone` is called when a failed commit has rolled changes back.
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

/** One collection's uncommitted changes, each with a function that undoes it if the commit fails. */
export class Journal extends Persistence<RowChanges> {
  readonly storage: Storage;
  readonly #onLoss: (failure: Failure) => void;
  #state!: StoredState;
  #rows!: Rows;
  readonly #steps: Step[] = [];
  /** Lengths of prefixes of `#steps`: the steps of finished turns, those that callers await, and those in flight. */
  #staged = 0;
  #awaited = 0;
  #taken = 0;
  /** The value of `#staged` at the last `isGrowing` call. */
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

  /** Records a new row for the key, or the key's deletion if `row` is undefined. */
  write(key: Row["key"], row: Row | undefined, undo?: () => void): void {
    this.#steps.push({ write: ({ entries }) => entries.set(key, row), undo });
  }

  /** Records that all rows are deleted. */
  clear(undo: () => void): void {
    this.#steps.push({ write: (changes) => void Object.assign(changes, { clear: true, entries: new Map() }), undo });
  }

  /** Records a change that has no row. If earlier changes fail to commit, its call fails too, so it must be undone. */
  undoOnly(undo: () => void): void {
    if (this.#steps.length > 0) this.#steps.push({ write: undefined, undo });
  }

  /** As `stage`, but also commits the changes that no caller waits for. */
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

  /** A single change is not growth, so a caller that awaits each write is never delayed for batching. */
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
    // An empty collection is unloaded while the program runs, so keep the store claimed against other processes.
    this.storage.close(true);
  }
}
