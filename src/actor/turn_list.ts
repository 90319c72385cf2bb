import type { Turn } from "./turn.ts";

/** Turns in order, linked through themselves so that a cancelled one leaves in constant time. */
export class TurnList {
  first: Turn | undefined = undefined;
  size = 0;
  #last: Turn | undefined = undefined;

  push(turn: Turn): void {
    turn.previous = this.#last;
    if (this.#last) this.#last.next = turn;
    else this.first = turn;
    this.#last = turn;
    this.size++;
  }

  remove(turn: Turn): void {
    if (turn.previous) turn.previous.next = turn.next;
    else this.first = turn.next;
    if (turn.next) turn.next.previous = turn.previous;
    else this.#last = turn.previous;
    turn.previous = turn.next = undefined;
    this.size--;
  }

  /** A copy, so that the list may change while it is walked. */
  toArray(): Turn[] {
    const turns: Turn[] = [];
    for (let turn = this.first; turn; turn = turn.next) turns.push(turn);
    return turns;
  }
}
