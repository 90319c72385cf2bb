// Wing and Gong's search for a legal order, with Lowe's memory of the configurations that it has already tried.

import { isDeepStrictEqual } from "node:util";
import { type Entry, type History, threw } from "./history.ts";

/** What an operation does when it runs alone, or undefined if it has to wait. It must not change `state` in place. */
type Rule<S> = (state: S, ...args: never[]) => readonly [next: S, result: unknown] | undefined;

/** A sequential specification. Two states count as the same if their JSON is. */
export interface Model<S> {
  readonly initial: S;
  readonly rules: Readonly<Record<string, Rule<S>>>;
  /** The operations that may time out in any state, and must then have changed nothing. */
  readonly timed?: readonly string[];
  /** For an operation with more than one legal effect: the other states that it may have left, given its result. */
  alternatives?(state: S, entry: Entry): S[];
}

/** The states that the operation may have left. There are none if it cannot have had this result. */
function apply<S>(model: Model<S>, state: S, entry: Entry): S[] {
  const { operation: [name, ...args], result } = entry;
  if (model.timed?.includes(name) && isDeepStrictEqual(result, threw("CallTimeoutError"))) return [state];
  const outcome = model.rules[name](state, ...args as never[]), others = model.alternatives?.(state, entry) ?? [];
  return outcome && isDeepStrictEqual(outcome[1], result) ? [...others, outcome[0]] : others;
}

/** Whether some order gives these results in the model, and keeps each operation after all that ended before it. */
export function isLinearizable<S>(model: Model<S>, history: History): boolean {
  const tried = new Set<string>();
  // A thread's operations cannot change places, so a count for each thread says which have been placed.
  const stack = [{ placed: history.map(() => 0), state: model.initial }];
  while (stack.length > 0) {
    const { placed, state } = stack.pop()!;
    const heads = history.map((entries, thread) => entries.at(placed[thread]));
    const firstReturn = Math.min(...heads.map((head) => head?.returned ?? Infinity));
    if (firstReturn === Infinity) return true;
    for (const [thread, head] of heads.entries()) {
      for (const next of head && head.invoked < firstReturn ? apply(model, state, head) : []) {
        const configuration = { placed: placed.with(thread, placed[thread] + 1), state: next };
        const key = JSON.stringify(configuration);
        if (!tried.has(key)) stack.push(configuration);
        tried.add(key);
      }
    }
  }
  return false;
}
