// Where one caller's messages become turns, whether they come through a link or from this thread's own queue.
//
// It also counts the messages that this thread has read and that have not started: those in its actors' mailboxes, and
// those that wait for a definition to load. A message that starts as it arrives is never counted, and so never refused.
import { Actor } from "../actor/actor.ts";
import { MIB, refusalOf } from "../actor/limits.ts";
import { callLabel, operationOf, START_HANDLER } from "../actor/operations.ts";
import { type Reply, type Sender, Turn } from "../actor/turn.ts";
import { WaitingRoom } from "../actor/waiting_room.ts";
import { ReadAhead } from "../memory/read_ahead.ts";
import type { Envelope } from "../protocol/envelope.ts";
import { IDS_KEPT } from "../protocol/messages.ts";
import { explained } from "../protocol/payloads.ts";
import type { Route } from "./loader.ts";
import { type Loaders, RouteTable } from "./route_table.ts";

/** The most that reading ahead may bring onto this thread's heap, where decoded messages take more memory. */
const MOST_TURNS_AHEAD = 2 ** 16, MOST_BYTES_AHEAD = 8 * MIB;
/** Of the messages that waited for an actor's definition to load, this many may start before the thread yields. */
const STARTED_ON_LOAD = 8;

const room = new WaitingRoom();

/** What a receiver needs from its host. */
export interface ReceiverHost extends Loaders {
  /** Gives `maxMailboxMb`. */
  readonly limitMb: () => number;
}

/** The `Sender` of one caller's turns. A subclass receives the messages, and sends their outcomes back. */
export abstract class Receiver implements Sender {
  readonly readAhead: ReadAhead = new ReadAhead();
  /** How many turns have no outcome yet. */
  unfinished = 0;
  protected readonly routeTable: RouteTable;
  readonly #limitMb: () => number;
  /** The unfinished turns, by the caller's ids. */
  #turns: (Turn | undefined)[] = [];
  #lastId = 0;

  constructor(host: ReceiverHost) {
    this.routeTable = new RouteTable(host);
    this.#limitMb = host.limitMb;
  }

  /** The turns that have no outcome yet. */
  get turns(): Turn[] {
    return this.#turns.filter((turn) => turn !== undefined);
  }

  abstract parked(turn: Turn): void;
  abstract settle(turn: Turn, failed: boolean, value: unknown): void;
  abstract defer(turn: Turn, failed: boolean, value: unknown): Reply;
  abstract dropped(turn: Turn): void;
  /** As `Sender.claim`. */
  protected abstract mayStart(turn: Turn, resuming: boolean): boolean;

  claim(turn: Turn, resuming: boolean): boolean {
    if (turn.charge) stopWaiting(turn);
    return this.mayStart(turn, resuming);
  }

  protected turnAt(id: number): Turn | undefined {
    return this.#turns[id];
  }

  /** Creates a turn for a message, and delivers it to its actor. `size` is the message's size in bytes. */
  protected deliver(id: number, route: Route, envelope: Envelope, size: number, background: boolean): void {
    const turn = this.addTurn(id, envelope.args), { key } = envelope;
    turn.context = envelope.context;
    turn.background = background;
    if (this.readAhead.active) turn.deferred = this.#mayReadAhead(route, size);
    route.loader.deliver(route, key, turn);
    if (turn.phase === "waiting") this.#beginWaiting(route, key, turn, size);
  }

  /** Records a new turn. The loader gives it its real handler. */
  protected addTurn(id: number, args: unknown[]): Turn {
    this.unfinished++;
    return this.#turns[this.#lastId = id] = new Turn(this, id, START_HANDLER, args);
  }

  /** Removes a turn that has its outcome. */
  protected forgetTurn(turn: Turn): void {
    if (turn.charge) stopWaiting(turn);
    turn.phase = "done";
    this.#turns[turn.id] = undefined;
    this.unfinished--;
  }

  /** As `turn.cancel`, but a turn that waits for its definition to load stops counting towards the limits at once. */
  protected cancelTurn(turn: Turn, reason: unknown): void {
    if (turn.scheduler || !turn.charge) turn.cancel(reason);
    else turn.retract().dropped(turn);
  }

  /** Drops the array of turns if a burst has made it large, and returns whether it did. */
  protected trimTurns(): boolean {
    // Wait until the caller's ids have restarted at 0, because an array that is first written at a high index is slow.
    if (this.unfinished > 0 || this.#turns.length <= IDS_KEPT || this.#lastId !== 0) return false;
    this.#turns = [];
    return true;
  }

  /** Counts a new turn that has to wait, or fails it if there is no room. */
  #beginWaiting({ address, operation }: Route, key: string, turn: Turn, size: number): void {
    if (operationOf(operation).ignoresLimits) return;
    // A turn that has reached its actor is counted towards `mailboxLimit` by the mailbox.
    const actor = turn.scheduler ? undefined : room.idOf(address.name, key);
    const ahead = actor === undefined ? 0 : room.count(actor);
    const label = (): string => callLabel(address, key, operation);
    const refusal = refusalOf(label, ahead, address.mailboxLimit, room.bytes, size, this.#limitMb);
    if (refusal) {
      if (turn.scheduler instanceof Actor) turn.scheduler.removeFromMailbox(turn);
      return turn.retract().settle(turn, true, refusal);
    }
    turn.charge = room.enter(size, actor);
    // The loader delivers all its turns in one go, and a flood of them must not run before other actors' turns.
    if (ahead >= STARTED_ON_LOAD) turn.deferred = true;
  }

  /**
   * Whether there is room to defer a new turn while reading ahead. If not, reading ahead stops. It uses at most half of
   * each limit, so that no message is refused here that could have waited at its sender.
   */
  #mayReadAhead({ address }: Route, size: number): boolean {
    const fits = this.unfinished < Math.min(MOST_TURNS_AHEAD, address.mailboxLimit / 2) &&
      room.bytes + size < Math.min(MOST_BYTES_AHEAD, this.#limitMb() * MIB / 2);
    if (!fits) this.readAhead.stop();
    return fits;
  }
}

/** What the caller should get for `error`, thrown while copying the turn's result. */
export function explainedResult(error: unknown, turn: Turn): unknown {
  return explained(error, `Cannot return from ${turn.describe()}`, "the result");
}

/** Stops counting the turn towards the limits. */
function stopWaiting(turn: Turn): void {
  room.leave(turn.charge!);
  turn.charge = undefined;
}
