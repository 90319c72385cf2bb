// What a transaction has changed in one actor, and how that is kept or dropped together with the others' changes.
//
// Every step that could fail runs after each held call, so applying the changes at the end cannot fail. Without a
// store, the first actor that receives "commit" decides the outcome. With a store, the first actor's thread writes the
// rows of all actors in one commit, and the other actors follow that outcome.
import { ActorCrashedError, type Failure } from "../../base/errors.ts";
import { endTurn, type Instance, type Prepared, type TurnChanges } from "../../interface/hosting.ts";
import type { Change } from "../../interface/storing.ts";
import { Decision, type Verdict } from "./decision.ts";
import type { Grant } from "./hold_requests.ts";

/** One stored actor's part of a commit. */
export interface Vote {
  readonly change: Change;
  /** The actor's thread. If it crashes, the actor restarts from its old row, so the change must not be committed. */
  readonly thread: number;
}

type Done = (outcome: boolean | Failure) => void;

/** Buffers the changes of one hold's calls. They are applied to the actor only when the transaction commits. */
export class HeldChanges implements TurnChanges<Prepared> {
  readonly #instance: Instance;
  readonly #decision: Decision;
  #prepared: Prepared | undefined;
  #change: Change | undefined;
  /** The other actors' votes that arrived before the "commit" request. */
  readonly #collected: Vote[] = [];

  /**
   * Undefined if the transaction has been aborted already.
   * @throws {TypeError | RangeError} If the actor cannot take part, or the shared heap is full.
   */
  static open(instance: Instance, first: Grant | undefined): HeldChanges | undefined {
    const { services: { heap }, spec: { rollback, address, store } } = instance;
    const token = typeof first === "object" ? first.token : first;
    // The caller has checked its own copy of the definition, but the running one may differ.
    if (!rollback && !instance.statePersistence) {
      throw new TypeError(`Cannot run a transaction: ${address.name} is running with neither rollback nor a store`);
    }
    if (first !== undefined && store?.config !== (typeof first === "object" ? first.file : undefined)) {
      throw new TypeError(
        `Cannot run a transaction: as they are running, ${address.name} and the other actors are not all in one ` +
          `file, nor all without a store`,
      );
    }
    const decision = token === undefined ? Decision.open(heap) : Decision.join(heap, token);
    return decision && new HeldChanges(instance, decision);
  }

  private constructor(instance: Instance, decision: Decision) {
    this.#instance = instance;
    this.#decision = decision;
  }

  get grant(): Grant {
    const { token } = this.#decision, { store } = this.#instance.spec;
    return store ? { token, file: store.config } : token;
  }

  /** Call when a held `on` handler ends. Returns the failure, if any, in adding its changes to the transaction. */
  end(failed: boolean): Failure | undefined {
    // Strict, because the failure of a `view` or a timer's `at` cannot be reported once all actors have committed.
    return endTurn(this, failed, this.#instance.spec.rollback, true);
  }

  prepare(): Prepared {
    return this.#instance.prepare();
  }

  keep(prepared: Prepared): void {
    this.#prepared = prepared;
  }

  /** Goes back to the end of the last held call that was kept, or else to the start of the hold. */
  undo(): void {
    const instance = this.#instance;
    if (!this.#prepared) return instance.undo();
    const { contents, copy } = this.#prepared;
    instance.state = contents ? instance.statePersistence!.storage.decode(contents.bytes!) : copy!();
    this.cancelErase();
  }

  /** Cancels only this call's `erase`. If an earlier call of the transaction asked to erase the actor, that stands. */
  cancelErase(): void {
    this.#instance.erasure = this.#prepared?.erase ? "asked" : undefined;
  }

  vote(): Vote | undefined {
    const change = this.#change = this.#prepared && this.#instance.statePersistence!.changeTo(this.#prepared);
    return change && { change, thread: this.#instance.services.thread };
  }

  collect(votes: readonly Vote[]): void {
    this.#collected.push(...votes);
  }

  /** Aborts the transaction, unless it is already decided or committing. `conclude` must still be called. */
  abort(): void {
    this.#decision.abort();
  }

  /** Like `abort`, but for the timeout. Returns the verdict, which stays "open" while a commit waits for the file. */
  expire(): Verdict {
    return this.#decision.expire();
  }

  /** Decides the outcome unless another actor has, and applies it. `others` are the last votes of a stored commit. */
  conclude(commit: boolean, others: Vote[] | undefined, done: Done): void {
    const own = commit && others && this.vote(), votes = others?.concat(this.#collected, own || []);
    if (commit && votes?.length) return this.#store(votes, done);
    const verdict = commit ? this.#decision.commit() : this.#decision.abort();
    if (verdict !== "committing" || !this.#change) return this.#follow(verdict === "committed", done);
    // The committing thread may have died at any point, so ask the store whether the change was written.
    this.#instance.statePersistence!.storage.confirm(this.#change).then(
      (made) => this.#follow(made, done),
      (error) => this.#follow({ error }, done),
    );
  }

  #store(votes: Vote[], done: Done): void {
    const { services, statePersistence } = this.#instance;
    let refusal: boolean | Failure | undefined;
    this.#decision.askToCommit();
    const mayCommit = (): boolean => {
      if (votes.some(({ thread }) => services.hasCrashed(thread))) refusal = { error: crashed() };
      else if (this.#decision.beginCommit() !== "committing") refusal = false;
      return refusal === undefined;
    };
    statePersistence!.storage.saveAll({
      take: () => votes.map(({ change }) => change),
      committed: (failure) => {
        this.#decision.abort();
        this.#decision.endCommit(!failure);
        this.#follow(refusal ?? failure ?? true, done);
      },
    }, mayCommit);
  }

  #follow(outcome: boolean | Failure, done: Done): void {
    this.#decision.leave();
    if (outcome !== true) this.#instance.undo();
    else if (this.#prepared) this.#instance.keep(this.#prepared, this.#change);
    done(outcome);
  }
}

function crashed(): Error {
  return new ActorCrashedError(
    "The thread of one of the transaction's actors ended before the commit. Nothing was kept",
  );
}
