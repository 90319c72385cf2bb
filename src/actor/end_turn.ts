// The one policy for the end of a write turn: prepare its changes, and then keep them or undo them. An actor, a
// transaction's hold and an actor on Restate all use it, and differ only in where the changes go.
import type { Failure } from "../base/errors.ts";

/** "asked" once the running handler has called `self.erase()`, and "done" once that turn's changes are kept. */
export type Erasure = "asked" | "done" | undefined;

/** The changes that the running turn has made to one actor. `P` is what `prepare` passes to `keep`. */
export interface TurnChanges<P extends { readonly failure: Failure | undefined }> {
  /**
   * Does every step that could fail, such as copying the state, and changes nothing. An error from a `view` or a
   * timer's `at` is returned as the result's `failure` and not thrown, because the state itself can still be kept.
   * @throws If the state cannot be kept at all.
   */
  prepare(): P;
  /** Keeps the changes. It cannot fail. */
  keep(prepared: P): void;
  /** Goes back to the state that was kept last. */
  undo(): void;
  /** Forgets that this turn has called `self.erase()`. */
  cancelErase(): void;
}

/**
 * Keeps or undoes a turn's changes. Returns any failure to keep or publish them. The actor's caller must get that
 * failure, because a call that resolves promises that its changes were both kept and published.
 *
 * @param rollback Whether the changes of a handler that has failed are undone.
 * @param strict Whether the changes are also undone when `prepare` gives a `failure`.
 */
export function endTurn<P extends { readonly failure: Failure | undefined }>(
  changes: TurnChanges<P>,
  failed: boolean,
  rollback: boolean,
  strict: boolean = rollback,
): Failure | undefined {
  if (failed) changes.cancelErase();
  if (failed && rollback) return void changes.undo();
  let prepared: P;
  try {
    prepared = changes.prepare();
  } catch (error) {
    changes.undo();
    return { error };
  }
  if (prepared.failure && strict) changes.undo();
  else changes.keep(prepared);
  return prepared.failure;
}
