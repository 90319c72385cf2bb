// The messages that a thread has sent to its own actors, and that have not become turns yet.
import { Queue } from "../base/queue.ts";
import type { Route } from "../host/loader.ts";
import type { Stage } from "../memory/tickets.ts";
import type { Call, Member } from "./call.ts";
import { Backlog, type BacklogSource, type SentMessage } from "./in_flight.ts";

/**
 * One call, or a run of uncancellable tells with the same actor, operation, arity and size. A flood of such tells then
 * needs no object for each. With one each, garbage collection makes a tell cost about two thirds more.
 */
export interface QueuedMessage {
  /** Undefined for a run of tells. */
  readonly call: Call | undefined;
  readonly member: Member;
  readonly route: Route;
  readonly arity: number;
  /** The bytes of each of its messages. */
  readonly size: number;
  /** How many of its messages are still in the queue. */
  count: number;
  /** "cut off" once a shutdown has rejected the call. */
  stage: Stage | "withdrawn" | "cut off";
}

/** A queue of messages, and of callbacks that must run in order with those messages. */
export class MessageQueue implements BacklogSource {
  /** The bytes of all the messages. */
  bytes = 0;
  readonly backlog: Backlog = new Backlog(this);
  readonly #entries = new Queue<QueuedMessage | (() => void)>();
  /** The arguments of all the messages. */
  readonly #arguments = new Queue<unknown>();
  /** The newest entry, while more tells may join it. */
  #tells: QueuedMessage | undefined;
  /** How many messages have been pushed and shifted. Both counts wrap as 32-bit integers. */
  #sent = 0;
  #taken = 0;

  get empty(): boolean {
    return this.#entries.size === 0;
  }

  /** How many messages there are. */
  get size(): number {
    return (this.#sent - this.#taken) | 0;
  }

  push(call: Call | undefined, member: Member, route: Route, args: unknown[], size: number): void {
    const arity = args.length, tells = this.#tells;
    for (let i = 0; i < arity; i++) this.#arguments.push(args[i]);
    this.backlog.add(member, this.#sent, size);
    this.#sent = (this.#sent + 1) | 0;
    this.bytes += size;
    const alike = tells?.member === member && tells.route === route && tells.arity === arity && tells.size === size;
    if (alike && !call) return void tells.count++;
    const entry: QueuedMessage = { call, member, route, arity, size, count: 1, stage: "waiting" };
    this.#entries.push(entry);
    this.#tells = call ? undefined : entry;
  }

  pushWork(work: () => void): void {
    this.#entries.push(work);
    this.#tells = undefined;
  }

  /** Runs the next callback, or passes the next message to `use`. Its arguments begin with an empty slot for `self`. */
  shift(use: (entry: QueuedMessage, args: unknown[]) => void): void {
    const entry = this.#entries.peek()!;
    if (typeof entry === "function" || --entry.count === 0) this.#entries.shift();
    if (typeof entry === "function") return entry();
    if (entry === this.#tells) this.#tells = undefined;
    const args = new Array(entry.arity + 1);
    for (let i = 1; i < args.length; i++) args[i] = this.#arguments.shift();
    this.#taken = (this.#taken + 1) | 0;
    this.bytes -= entry.size;
    if (this.size === 0) this.backlog.reset();
    else this.backlog.trim();
    use(entry, args);
  }

  readPosition(): number {
    return this.#taken;
  }

  messages(): SentMessage[] {
    const messages: SentMessage[] = [];
    for (const entry of this.#entries.toArray()) {
      if (typeof entry === "function") continue;
      const { member, count, size } = entry;
      for (let i = 0; i < count; i++) messages.push({ member, size, position: (this.#taken + messages.length) | 0 });
    }
    return messages;
  }
}
