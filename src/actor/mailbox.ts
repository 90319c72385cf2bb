// The messages that wait for one actor, and the order in which they run.
import { List } from "../base/list.ts";
import type { Sender, Turn } from "./turn.ts";

/** One sender's queue of turns. The lane with no sender holds the turns that wait to resume. */
class Lane extends List<Turn> {
  readonly sender: Sender | undefined;

  constructor(sender: Sender | undefined) {
    super();
    this.sender = sender;
  }
}

/**
 * The turns that wait for one actor. Each sender has a lane, which keeps its order (Ordered). The lanes are served
 * round-robin, so that a flood from one sender does not delay the others. Only a write may overtake older messages in
 * that way: a read must see every earlier write (Serial), and a stop must let everything earlier run.
 */
export class Mailbox {
  /** Messages that have not started. */
  queued = 0;
  /** Turns that wait to resume. */
  resuming = 0;
  /** The lanes that have turns, the next to be served first. There is at most one for each calling thread. */
  readonly #lanes: Lane[] = [];
  #arrivals = 0;

  get empty(): boolean {
    return this.#lanes.length === 0;
  }

  push(turn: Turn): void {
    let lane = this.#laneOf(turn);
    if (!lane) this.#lanes.push(lane = new Lane(turn.pause ? undefined : turn.sender));
    turn.arrival = this.#arrivals++;
    lane.push(turn);
    this.#count(turn, 1);
  }

  /** Moves a turn to the front. It must be the only turn in its lane. */
  moveToFront(turn: Turn): void {
    this.#lanes.unshift(...this.#lanes.splice(this.#lanes.indexOf(this.#laneOf(turn)!), 1));
    turn.arrival = -1;
  }

  /** The first lane's first turn if that is a write, and otherwise the oldest turn of all. */
  peek(): Turn | undefined {
    let turn = this.#lanes[0]?.first;
    if (!turn || turn.handler.mode === "write") return turn;
    for (const { first } of this.#lanes) if (first!.arrival < turn!.arrival) turn = first;
    return turn;
  }

  /** The oldest turn that waits to resume. */
  peekResuming(): Turn | undefined {
    return this.#lanes.find((lane) => !lane.sender)?.first;
  }

  /** Takes a turn out to run it, and moves on to the next lane. */
  take(turn: Turn): void {
    if (this.#lanes.length > 1) this.#lanes.push(this.#lanes.shift()!);
    this.remove(turn);
  }

  remove(turn: Turn): void {
    const lane = this.#laneOf(turn)!;
    lane.remove(turn);
    if (lane.size === 0) this.#lanes.splice(this.#lanes.indexOf(lane), 1);
    this.#count(turn, -1);
  }

  #laneOf(turn: Turn): Lane | undefined {
    const sender = turn.pause ? undefined : turn.sender;
    for (const lane of this.#lanes) if (lane.sender === sender) return lane;
    return undefined;
  }

  #count(turn: Turn, change: number): void {
    if (turn.pause) this.resuming += change;
    else this.queued += change;
  }
}
