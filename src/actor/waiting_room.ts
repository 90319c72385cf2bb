// Keeps count of messages that wait, so that `mailboxLimit` and `maxMailboxMb` hold wherever they pile up (Bounded).
import { MailboxFullError } from "../base/errors.ts";
import { actorId } from "./address.ts";

/** Also the least that `maxMailboxMb` can be, so code that runs for every message checks nothing below it. */
export const MIB: number = 2 ** 20;
export const DEFAULT_MAILBOX_MB = 2048;

/** How many messages wait for one actor. */
interface Tally {
  readonly actor: string;
  count: number;
}

/** What one message takes up in a waiting room. */
export interface Charge {
  readonly size: number;
  readonly tally: Tally | undefined;
}

/** Counts the bytes of some waiting messages, and their number for each actor. It does not hold the messages. */
export class WaitingRoom {
  bytes = 0;
  readonly #tallies = new Map<string, Tally>();
  #last: { name: string; key: string; id: string } | undefined;

  /** As `actorId`. A burst goes to one actor, and looking up the same string again is much quicker than a new one. */
  idOf(name: string, key: string): string {
    if (this.#last?.name !== name || this.#last.key !== key) this.#last = { name, key, id: actorId(name, key) };
    return this.#last.id;
  }

  count(actor: string): number {
    return this.#tallies.get(actor)?.count ?? 0;
  }

  /** `actor` is undefined for a message that something else counts towards `mailboxLimit`. */
  enter(size: number, actor: string | undefined): Charge {
    this.bytes += size;
    if (actor === undefined) return { size, tally: undefined };
    let tally = this.#tallies.get(actor);
    if (!tally) this.#tallies.set(actor, tally = { actor, count: 0 });
    tally.count++;
    return { size, tally };
  }

  leave({ size, tally }: Charge): void {
    this.bytes -= size;
    if (tally && --tally.count === 0) this.#tallies.delete(tally.actor);
  }
}

/** Whether a message of `size` bytes must not join the bytes that are `waiting`. It always may if none are. */
export function overflows(waiting: number, size: number, limitMb: () => number): boolean {
  return waiting + size > MIB && waiting > 0 && waiting + size > limitMb() * MIB;
}

/** The error for a message that `overflows`. */
export function tooManyBytes(call: string, waiting: number, limitMb: number): Error {
  return new MailboxFullError(
    `Cannot call ${call}: ${(waiting / MIB).toFixed(1)} MiB of messages are already waiting, and maxMailboxMb allows ` +
      `${limitMb} MiB. Await some calls before sending more, or raise the limit with configure()`,
  );
}
