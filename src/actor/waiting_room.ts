// Keeps count of messages that wait, so that `mailboxLimit` and `maxMailboxMb` hold wherever they pile up (Bounded).
import { actorId } from "./address.ts";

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
