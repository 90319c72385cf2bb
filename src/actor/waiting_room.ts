// Counts waiting messages, so that `mailboxLimit` and `maxMailboxMb` apply wherever they queue (Bounded).
import { actorId } from "./address.ts";

/** How many messages wait for one actor. */
interface Tally {
  readonly actor: string;
  count: number;
}

/** What one message adds to a waiting room's counts. Pass it to `leave` to take that off again. */
export interface Charge {
  readonly size: number;
  readonly tally: Tally | undefined;
}

/** Counts the bytes of some waiting messages, and their number for each actor. It does not hold the messages. */
export class WaitingRoom {
  bytes = 0;
  readonly #tallies = new Map<string, Tally>();
  #last: { name: string; key: string; id: string } | undefined;

  /** As `actorId`, but caches the last id. A burst goes to one actor, and a Map finds a reused string much faster. */
  idOf(name: string, key: string): string {
    if (this.#last?.name !== name || this.#last.key !== key) this.#last = { name, key, id: actorId(name, key) };
    return this.#last.id;
  }

  count(actor: string): number {
    return this.#tallies.get(actor)?.count ?? 0;
  }

  /** Counts a message. `actor` is undefined if the message is counted towards `mailboxLimit` elsewhere. */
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
