// Finds deadlocks along one chain of calls (Always settles). Each call carries the path of turns that led to it. A call
// back to an actor on that path is delayed here, until it is known whether all the turns in the cycle are waiting.
import type { Call } from "../interface/calling.ts";
import { deadlock, type Turn } from "../interface/hosting.ts";
import { now, sleep } from "../platform/clock.ts";
import type { Ingress } from "./ingress.ts";
import { abandonNote } from "./names.ts";
import type { Hop } from "./wire.ts";

/** A turn that had not awaited its call when it was sent may have done so since. Assume that it has after this long. */
const GRACE_MS = 2000;
const POLL_MS = 20;
/** Bounds the path's length when each turn calls the next actor without awaiting it, which can go on for ever. */
const MAX_HOPS = 1000;

/** One running turn, and the path of turns whose calls led to it. */
export class Ancestry {
  readonly #turn: Turn;
  readonly #actor: string;
  readonly #invocation: string;
  #path: readonly Hop[];

  constructor(turn: Turn, actor: string, invocation: string, path: readonly Hop[]) {
    this.#turn = turn;
    this.#actor = actor;
    this.#invocation = invocation;
    this.#path = path;
  }

  /** Resolves with the path for a call to `target` once it may be sent, or with undefined if it closed a cycle. */
  async checkForDeadlock(call: Call, target: string, ingress: Ingress): Promise<readonly Hop[] | undefined> {
    if (call.isTell) return [];
    const label = this.#turn.describe();
    let suspectSince: number | undefined;
    // The first pause gives the handler time to reach its `await`.
    for (await sleep(0); this.#turn.phase !== "done"; await sleep(POLL_MS)) {
      const awaited = call.waits !== undefined && !call.settled;
      const path = [...this.#path, { actor: this.#actor, label, invocation: this.#invocation, awaited }];
      const start = path.findLastIndex((hop) => hop.actor === target);
      if (start < 0) return path.slice(-MAX_HOPS);
      if (!awaited) continue;
      const cycle = path.slice(start);
      if (await this.#trim(cycle, ingress) || call.settled) continue;
      suspectSince ??= now();
      if (cycle.every((hop) => hop.awaited) || now() - suspectSince > GRACE_MS) {
        call.cancel(() => deadlock(cycle.map((hop) => hop.label)));
        return undefined;
      }
    }
    return [];
  }

  /** Cuts the path after the cycle's last turn that has ended or cancelled its call. Returns false if there is none. */
  async #trim(cycle: readonly Hop[], ingress: Ingress): Promise<boolean> {
    const gone = await Promise.all(
      cycle.slice(1).map(async (callee, index) =>
        await ingress.peek(cycle[index].invocation) ?? await ingress.peek(abandonNote(callee.actor, callee.invocation))
      ),
    );
    const last = cycle.findLast((_, index) => gone[index] !== undefined);
    if (last) this.#path = this.#path.slice(this.#path.indexOf(last) + 1);
    return last !== undefined;
  }
}
