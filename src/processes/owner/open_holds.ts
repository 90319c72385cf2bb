// Tracks one connection's transactions on the owner. A transaction asks for each actor with two calls: a "take", which
// stays open while it holds the actor, and then a "granted". If either goes to the next owner, both must.
import { GRANTED, NESTED, TAKE } from "../frames.ts";

/** Finds the "take" and "granted" pairs among one connection's calls. */
export class OpenHolds<Call extends { readonly flags: number }> {
  /** The open takes, oldest first, each with its "granted" once that has come. */
  readonly #open = new Map<Call, Call | undefined>();
  /** The latest call if it is a take, or "moved" if that take was given back. */
  #latest: Call | "moved" | undefined;

  /** Whether a transaction holds an actor or waits for one. */
  get any(): boolean {
    return this.#open.size > 0;
  }

  /** The takes that may go to the next owner if they have not started, newest first. */
  get movable(): Call[] {
    return [...this.#open.keys()].filter(({ flags }) => !(flags & NESTED)).reverse();
  }

  /** Whether a new call belongs to a transaction that has to go to the next owner. Ask once for each call. */
  mustMove(flags: number, ownerIsLeaving: boolean): boolean {
    if (flags & GRANTED) return this.#latest === "moved";
    const moves = ownerIsLeaving && (flags & (TAKE | NESTED)) === TAKE;
    this.#latest = moves ? "moved" : undefined;
    return moves;
  }

  /** Records a call that has been forwarded to its host. */
  add(call: Call): void {
    const take = this.#latest;
    if (call.flags & TAKE) this.#open.set(this.#latest = call, undefined);
    else if (call.flags & GRANTED && typeof take === "object" && this.#open.has(take)) this.#open.set(take, call);
  }

  /** Records that the call was given back. For a take, returns its "granted", which must be given back too. */
  move(call: Call): Call | undefined {
    const granted = this.#open.get(call);
    if (this.#open.delete(call) && this.#latest === call) this.#latest = "moved";
    return granted;
  }

  /** Records that the call has ended. Returns whether it was an open take. */
  delete(call: Call): boolean {
    return (call.flags & TAKE) !== 0 && this.#open.delete(call);
  }
}
