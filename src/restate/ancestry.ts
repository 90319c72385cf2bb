// Finds a cycle along one chain of calls (Always settles). Each call carries the turns that it descends from, and one
// that would come back to any of their actors is held here, until it is known whether all of them are waiting.
import type { Call } from "../interface/calling.ts";
import { deadlock, type Turn } from "../interface/hosting.ts";
import { now, sleep } from "../platform/clock.ts";
import type { Ingress } from "./ingress.ts";
import { abandonNote } from "./names.ts";
import type { Hop } from "./wire.ts";

/** A turn that was not waiting when it sent its call may have begun to since. It is taken to, if it lasts this long. */
const GRACE_MS = 2000;
const POLL_MS = 20;
/** Bounds the path of a relay in which each turn drops its call to the next. */
const MAX_HOPS = 1000;

/** One running turn, and those that it descends from. */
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
  async clear(call: Call, target: string, ingress: Ingress): Promise<readonly Hop[] | undefined> {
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

  /** Cuts the path after the last turn of the cycle that has ended or given its call up. False if there is none. */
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
