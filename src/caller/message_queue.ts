// The messages that a thread has sent to its own actors, and that have not become turns yet.
import { Queue } from "../base/queue.ts";
import type { Route } from "../host/loader.ts";
import type { Stage } from "../memory/tickets.ts";
import type { Call, Member } from "./call.ts";
import { Unread, type UnreadCall } from "./unread.ts";

/** One call, or a run of like tells that nobody will ask about, so that a flood keeps no object for each. */
export interface Entry {
  /** Undefined for such tells. */
  readonly call: Call | undefined;
  readonly member: Member;
  readonly route: Route;
  readonly arity: number;
  /** The bytes of each of its messages. */
  readonly size: number;
  /** How many of its messages are still in the queue. */
  count: number;
  /** "cut off" once a shutdown has answered for it. */
  stage: Stage | "withdrawn" | "cut off";
}

/** Keeps messages in order, and among them functions that must keep their place. */
export class MessageQueue {
  /** The bytes of all the messages. */
  bytes = 0;
  readonly #entries = new Queue<Entry | (() => void)>();
  /** The arguments of all the messages. */
  readonly #arguments = new Queue<unknown>();
  /** The newest entry, while more tells may join it. */
  #tells: Entry | undefined;
  /** How many messages have gone in, and come out. They wrap as 32-bit integers. */
  #sent = 0;
  #taken = 0;
  /** Kept from when it is first asked for until the queue is empty. */
  #unread: Unread | undefined;

  get empty(): boolean {
    return this.#entries.size === 0;
  }

  /** How many messages there are. */
  get size(): number {
    return (this.#sent - this.#taken) | 0;
  }

  /** How many have come out. It wraps as a 32-bit integer. */
  get taken(): number {
    return this.#taken;
  }

  push(call: Call | undefined, member: Member, route: Route, args: unknown[], size: number): void {
    const arity = args.length, tells = this.#tells;
    for (let i = 0; i < arity; i++) this.#arguments.push(args[i]);
    this.#unread?.add({ member, position: this.#sent });
    this.#sent = (this.#sent + 1) | 0;
    this.bytes += size;
    const alike = tells?.member === member && tells.route === route && tells.arity === arity && tells.size === size;
    if (alike && !call) return void tells.count++;
    const entry: Entry = { call, member, route, arity, size, count: 1, stage: "waiting" };
    this.#entries.push(entry);
    this.#tells = call ? undefined : entry;
  }

  pushWork(work: () => void): void {
    this.#entries.push(work);
    this.#tells = undefined;
  }

  /** Runs the next function, or hands the next message to `use`. Its arguments begin with a free place for `self`. */
  shift(use: (entry: Entry, args: unknown[]) => void): void {
    const entry = this.#entries.peek()!;
    if (typeof entry === "function" || --entry.count === 0) this.#entries.shift();
    if (typeof entry === "function") return entry();
    if (entry === this.#tells) this.#tells = undefined;
    const args = new Array(entry.arity + 1);
    for (let i = 1; i < args.length; i++) args[i] = this.#arguments.shift();
    this.#taken = (this.#taken + 1) | 0;
    this.bytes -= entry.size;
    if (this.#unread && this.size === 0) this.#unread = undefined;
    this.#unread?.count(entry.member.address.name, entry.member.key, this.#taken);
    use(entry, args);
  }

  /** How many of the messages are for that actor. */
  count(name: string, key: string): number {
    if (this.size === 0) return 0;
    this.#unread ??= new Unread(this.#list(), this.#taken);
    return this.#unread.count(name, key, this.#taken);
  }

  #list(): UnreadCall[] {
    const calls: UnreadCall[] = [];
    for (const entry of this.#entries.toArray()) {
      if (typeof entry === "function") continue;
      const { member, count } = entry;
      for (let i = 0; i < count; i++) calls.push({ member, position: (this.#taken + calls.length) | 0 });
    }
    return calls;
  }
}
