// What a transaction has changed in one actor, and how that is kept or dropped together with the others' changes.
//
// Whatever could fail is done after each held call, so keeping cannot fail. In memory, the first actor to be told to
// commit decides it. With a store, the first actor's thread writes all rows in one commit, and the others follow.
import { ActorCrashedError, type Failure } from "../../base/errors.ts";
import { endTurn, type Instance, type Prepared, type TurnChanges } from "../../interface/hosting.ts";
import type { Change } from "../../interface/storing.ts";
import { Decision, type Verdict } from "./decision.ts";
import type { Grant } from "./hold_requests.ts";

/** One stored actor's part of a commit. */
export interface Vote {
  readonly change: Change;
  /** Should this thread end, the actor restarts from its old row, and the change must no longer be made. */
  readonly thread: number;
}

type Done = (outcome: boolean | Failure) => void;

/** The changes of one hold. Those of each held call are kept here, and reach the actor only when the transaction commits. */
export class HeldChanges implements TurnChanges<Prepared> {
  readonly #instance: Instance;
  readonly #decision: Decision;
  #prepared: Prepared | undefined;
  #change: Change | undefined;
  /** The other actors' votes that have come ahead of the commit. */
  readonly #collected: Vote[] = [];

  /**
   * Undefined if the transaction has been aborted already.
   * @throws {TypeError | RangeError} If the actor cannot take part, or the shared heap is full.
   */
  static open(instance: Instance, first: Grant | undefined): HeldChanges | undefined {
    const { services: { heap }, spec: { rollback, address, store } } = instance;
    const token = typeof first === "object" ? first.token : first;
    // The caller has checked its own definition, which need not be the one that runs.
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

  /** A held writer has ended. Returns what kept its changes from being part of the transaction. */
  end(failed: boolean): Failure | undefined {
    // Strict, because a view or a timer that fails could no longer be reported once all actors have committed.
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

  /** An earlier call of the transaction may have asked to erase the actor too, and that still stands. */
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

  /** Decides against the transaction, unless it is too late. `conclude` still has to follow. */
  abort(): void {
    this.#decision.abort();
  }

  /** As `abort`, at the transaction's timeout. Gives the verdict, which stays open while a commit waits for the file. */
  expire(): Verdict {
    return this.#decision.expire();
  }

  /** Decides, unless another actor has, and follows the decision. `others` are the last votes for a stored commit. */
  conclude(commit: boolean, others: Vote[] | undefined, done: Done): void {
    const own = commit && others && this.vote(), votes = others?.concat(this.#collected, own || []);
    if (commit && votes?.length) return this.#store(votes, done);
    const verdict = commit ? this.#decision.commit() : this.#decision.abort();
    if (verdict !== "committing" || !this.#change) return this.#follow(verdict === "committed", done);
    // The thread that commits may have died at any point, so only the file knows.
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
