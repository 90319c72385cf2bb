// The messages that a thread has sent and their host has not looked at.
import { actorId } from "../actor/address.ts";
import { Queue } from "../base/queue.ts";
import type { Call } from "./call.ts";

export type UnreadCall = Pick<Call, "member" | "position">;

/**
 * Counts, for each actor, the calls on one link that its host has not looked at. A host whose thread is blocked cannot
 * enforce `mailboxLimit`, so the caller has to (Bounded). Made only once the link as a whole is that far behind.
 */
export class Unread {
  /** The positions of each actor's calls among the link's frames, oldest first. */
  readonly #positions = new Map<string, Queue<number>>();

  /** `taken` is the position of the first frame that has not been read. */
  constructor(calls: readonly (UnreadCall | undefined)[], taken: number) {
    for (const call of unreadOf(calls, taken)) this.add(call);
  }

  add({ member, position }: UnreadCall): void {
    const id = actorId(member.address.name, member.key);
    let positions = this.#positions.get(id);
    if (!positions) this.#positions.set(id, positions = new Queue());
    positions.push(position);
  }

  /** Also forgets the actor's calls that have been read. */
  count(name: string, key: string, taken: number): number {
    const id = actorId(name, key), positions = this.#positions.get(id);
    if (!positions) return 0;
    while (positions.size > 0 && ((positions.peek()! - taken) | 0) < 0) positions.shift();
    if (positions.size === 0) this.#positions.delete(id);
    return positions.size;
  }
}

/** Adds up the bytes of the calls on one link that its host has not looked at, for `maxMailboxMb`. */
export class UnreadBytes {
  readonly #calls = new Queue<Call>();
  #bytes = 0;

  constructor(calls: readonly (Call | undefined)[], taken: number) {
    for (const call of unreadOf(calls, taken)) this.add(call);
  }

  add(call: Call): void {
    this.#calls.push(call);
    this.#bytes += call.size;
  }

  /** Also forgets the calls that have been read. */
  total(taken: number): number {
    const calls = this.#calls;
    while (calls.size > 0 && ((calls.peek()!.position - taken) | 0) < 0) this.#bytes -= calls.shift()!.size;
    return this.#bytes;
  }
}

/** The calls from the position `taken` on, oldest first. */
function unreadOf<T extends UnreadCall>(calls: readonly (T | undefined)[], taken: number): T[] {
  const distance = (call: T): number => (call.position - taken) | 0;
  const unread = calls.filter((call): call is T => call !== undefined && distance(call) >= 0);
  return unread.sort((a, b) => distance(a) - distance(b));
}
