// Tracks in-flight calls: those that a thread has sent and that have no outcome yet. All three paths to a host use
// these two structures: a link, the thread's own queue, and a socket to another process.
import { overflows } from "../actor/limits.ts";
import { type Charge, WaitingRoom } from "../actor/waiting_room.ts";
import { Queue } from "../base/queue.ts";
import { IDS_KEPT } from "../protocol/messages.ts";
import { mailboxMb } from "./byte_limit.ts";
import type { Call, Member } from "./call.ts";

/** Assigns ids to calls, or to a transport's records of them. An id is reused as soon as it is freed. */
export class CallTable<T> {
  #items: (T | undefined)[] = [];
  #freeIds: number[] = [];

  /** How many ids are taken. */
  get size(): number {
    return this.#items.length - this.#freeIds.length;
  }

  /** Returns the item's id. */
  add(item: T): number {
    const id = this.#freeIds.pop() ?? this.#items.length;
    this.#items[id] = item;
    return id;
  }

  get(id: number): T | undefined {
    return this.#items[id];
  }

  /** Removes the item. Its id stays reserved until `free`, because the other side may still refer to it. */
  take(id: number): T | undefined {
    const item = this.#items[id];
    if (item !== undefined) this.#items[id] = undefined;
    return item;
  }

  /** Removes the item, if it is still there, and lets its id be reused. */
  free(id: number): T | undefined {
    const item = this.take(id);
    // Give back the memory that a burst has taken.
    if (this.#freeIds.push(id) > IDS_KEPT && this.size === 0) this.clear();
    return item;
  }

  values(): T[] {
    return this.#items.filter((item) => item !== undefined);
  }

  /** Empties the table, and returns what was in it. */
  clear(): T[] {
    const items = this.size === 0 ? [] : this.values();
    this.#items = [];
    this.#freeIds = [];
    return items;
  }
}

/** A message that has been sent. Positions rise in the order sent, and wrap as 32-bit integers. */
export type SentMessage = Pick<Call, "member" | "position" | "size">;

/** The link or queue whose unread messages a Backlog counts. */
export interface BacklogSource {
  /** The position of the first message that the host has not read. */
  readPosition(): number;
  /** Every message that the host has not read, in any order. May include messages that it has read. */
  messages(): SentMessage[];
}

/**
 * The messages that their host has not read yet. A blocked host cannot enforce the mailbox limits on them, so the
 * sender has to (Bounded). Counting by actor is slow, so it begins only once the total could exceed a limit.
 */
export class Backlog {
  readonly #source: BacklogSource;
  /** Present while messages are being counted. The queue has the oldest first. */
  #counted: { room: WaitingRoom; queue: Queue<{ position: number; charge: Charge }> } | undefined = undefined;

  constructor(source: BacklogSource) {
    this.#source = source;
  }

  /**
   * Checks `mailboxLimit`. Do so before encoding the call, so that refusing it is cheap. At most `messages` are unread.
   * @throws {MailboxFullError} If there is no room for the call.
   */
  checkCount(call: Call, messages: number): void {
    const { address, key } = call.member;
    if (messages < address.mailboxLimit) return;
    const room = this.#count();
    call.checkRoom(room.count(room.idOf(address.name, key)), 0);
  }

  /**
   * Checks `maxMailboxMb`, going by the call's `size`. At most `bytes` are unread.
   * @throws {MailboxFullError} If there is no room for the call.
   */
  checkBytes(call: Call, bytes: number): void {
    if (overflows(bytes, call.size, mailboxMb)) call.checkRoom(0, this.#count().bytes);
  }

  /** Takes note of a message that has just been sent. */
  add(member: Member, position: number, size: number): void {
    if (!this.#counted) return;
    const { room, queue } = this.#counted;
    queue.push({ position, charge: room.enter(size, room.idOf(member.address.name, member.key)) });
  }

  /** Forgets the messages that have been read. */
  trim(): void {
    if (!this.#counted) return;
    const { room, queue } = this.#counted, read = this.#source.readPosition();
    while (queue.size > 0 && ((queue.peek()!.position - read) | 0) < 0) room.leave(queue.shift()!.charge);
  }

  /** Stops counting, until a limit comes near again. */
  reset(): void {
    this.#counted = undefined;
  }

  /** Counts the unread messages once, in a separate Backlog, so that this one does not start counting every call. */
  snapshot(): WaitingRoom {
    return new Backlog(this.#source).#count();
  }

  #count(): WaitingRoom {
    if (!this.#counted) {
      const read = this.#source.readPosition(), distance = ({ position }: SentMessage): number => (position - read) | 0;
      const unread = this.#source.messages().filter((message) => distance(message) >= 0);
      this.#counted = { room: new WaitingRoom(), queue: new Queue() };
      for (const { member, position, size } of unread.sort((a, b) => distance(a) - distance(b))) {
        this.add(member, position, size);
      }
    }
    this.trim();
    return this.#counted.room;
  }
}
