// The messages that this thread has read and that have not started: those in its actors' mailboxes, and those that wait
// for a definition to load. A message that starts as it arrives is never counted, and so never refused.
// The senders test for that case themselves, because calling in here for every message makes a tell a tenth slower.
import { callLabel } from "../actor/address.ts";
import { mailboxFull } from "../actor/mailbox.ts";
import { ignoresLimit } from "../actor/operations.ts";
import type { Turn } from "../actor/turn.ts";
import { MIB, overflows, tooManyBytes, WaitingRoom } from "../actor/waiting_room.ts";
import type { ReadAhead } from "../memory/read_ahead.ts";
import type { Route } from "./loader.ts";

/** The most that reading ahead may bring onto this thread's heap, where it takes more room than with its sender. */
const MOST_TURNS_AHEAD = 2 ** 16, MOST_BYTES_AHEAD = 8 * MIB;
/** Of the messages that have waited for one actor's definition, this many may start before the event loop turns. */
const STARTED_ON_LOAD = 8;

const room = new WaitingRoom();

/** Where turns come from: a link, or this thread's own queue. */
export interface Source {
  readonly readAhead: ReadAhead;
  /** How many of its turns have no outcome yet. */
  readonly unfinished: number;
  /** Gives `maxMailboxMb`. */
  readonly limitMb: () => number;
}

/**
 * Counts a new turn that has been delivered and has to wait, or fails it if there is no room. `size` is its message's
 * bytes. The turn's sender must call `stopWaiting` when a turn that has a charge starts or ends.
 */
export function beginWaiting(
  { limitMb }: Source,
  { address, operation }: Route,
  key: string,
  turn: Turn,
  size: number,
): void {
  if (ignoresLimit(operation)) return;
  // A turn that has reached its actor is counted by the mailbox.
  const actor = turn.owner ? undefined : room.idOf(address.name, key);
  const ahead = actor === undefined ? 0 : room.count(actor);
  if (ahead >= address.mailboxLimit) {
    turn.retract().settle(turn, true, mailboxFull(callLabel(address, key, operation), address.mailboxLimit));
  } else if (overflows(room.bytes, size, limitMb)) {
    const error = tooManyBytes(callLabel(address, key, operation), room.bytes, limitMb());
    turn.retract().settle(turn, true, error);
  } else {
    turn.charge = room.enter(size, actor);
    // The loader delivers all its turns in one go, and a flood of them must not run before other actors' turns.
    if (ahead >= STARTED_ON_LOAD) turn.deferred = true;
  }
}

/** Gives back the room that the turn took. */
export function stopWaiting(turn: Turn): void {
  room.leave(turn.charge!);
  turn.charge = undefined;
}

/** As `turn.cancel`. A turn that waits for its definition gives its room back now, and not when that has loaded. */
export function cancelTurn(turn: Turn, reason: unknown): void {
  if (turn.owner || !turn.charge) return turn.cancel(reason);
  turn.retract().dropped(turn);
}

/**
 * Whether to defer a new turn while its source is reading ahead. If not, the reading ends. It stays well within the
 * limits, so that no message is refused here that its sender could have kept.
 */
export function mayReadAhead({ readAhead, unfinished, limitMb }: Source, { address }: Route, size: number): boolean {
  const fits = unfinished < Math.min(MOST_TURNS_AHEAD, address.mailboxLimit / 2) &&
    room.bytes + size < Math.min(MOST_BYTES_AHEAD, limitMb() * MIB / 2);
  if (!fits) readAhead.stop();
  return fits;
}
