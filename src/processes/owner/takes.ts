// The transactions of one connection, as its owner sees them. A transaction asks for each actor with a "take", which
// stays open for as long as it holds that actor, and a "granted" that follows at once. The two stay or move together.
import { CONTINUES, GRANTED, TAKE } from "../frames.ts";

/** Follows one connection's calls, of type `Call`. */
export class Takes<Call extends { readonly flags: number }> {
  /** The open takes, oldest first, each with its "granted" once that has come. */
  readonly #open = new Map<Call, Call | undefined>();
  /** The latest call, if it is a take. */
  #latest: Call | "moved" | undefined;

  /** Whether a transaction holds an actor or waits for one. */
  get any(): boolean {
    return this.#open.size > 0;
  }

  /** The takes that may go to the next owner if they have not started, newest first. */
  get movable(): Call[] {
    return [...this.#open.keys()].filter(({ flags }) => !(flags & CONTINUES)).reverse();
  }

  /** Whether a new call belongs to a transaction that has to go to the next owner. Ask once for each call. */
  mustMove(flags: number, ownerIsLeaving: boolean): boolean {
    if (flags & GRANTED) return this.#latest === "moved";
    const moves = ownerIsLeaving && (flags & (TAKE | CONTINUES)) === TAKE;
    this.#latest = moves ? "moved" : undefined;
    return moves;
  }

  /** Takes note of a call that has gone to its host. */
  add(call: Call): void {
    const take = this.#latest;
    if (call.flags & TAKE) this.#open.set(this.#latest = call, undefined);
    else if (call.flags & GRANTED && typeof take === "object" && this.#open.has(take)) this.#open.set(take, call);
  }

  /** The call has been given back. If it is a take, this returns its "granted", which has to follow it. */
  move(call: Call): Call | undefined {
    const granted = this.#open.get(call);
    if (this.#open.delete(call) && this.#latest === call) this.#latest = "moved";
    return granted;
  }

  /** The call has ended. Tells whether it was a take. */
  delete(call: Call): boolean {
    return (call.flags & TAKE) !== 0 && this.#open.delete(call);
  }
}
