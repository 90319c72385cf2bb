// What the guarantees allow one actor to do next. It is told each event, and notes those that break a rule.
import { ActorStoppedError, MailboxFullError } from "../../../src/base/errors.ts";
import { type Condition, type Plan, SENDERS } from "./plans.ts";

export interface Outcome {
  failed: boolean;
  value: unknown;
}

export interface Message {
  readonly id: number;
  readonly sender: number;
  readonly mode: "write" | "read" | "stop";
  stage: "queued" | "holding" | "until" | "outside" | "stopping" | "settled";
  /** Set once the caller has given up. */
  reason?: Error;
  condition?: Condition;
  /** How its handler ended. */
  ending?: Outcome;
  /** Whether it found the mailbox full. */
  surplus?: boolean;
  /** How many messages have started while this one was its sender's next. */
  passed: number;
}

/** Stands for the sender of a transaction, which later writes of its real sender may overtake. */
export const HOLDS = SENDERS;

export const BROKEN = new Error("The condition threw");

/** @throws For a "broken" condition, in some states. */
export function holds({ kind, n }: Condition, state: number): boolean {
  if (kind === "broken" && state % 4 === n % 4) throw BROKEN;
  return kind === "least" ? state >= n : kind === "remainder" && state % 3 === n % 3;
}

export class Model {
  readonly faults: string[] = [];
  readonly messages: Message[] = [];
  state = 0;
  life: "down" | "starting" | "up" | "disposing" = "down";
  /** Whether `inspect` would find the actor. */
  listed = false;
  readonly #plan: Plan;
  /** The state as it was when the writer last took hold. */
  #before = 0;
  /** Those in `until`, oldest first. */
  readonly #parked = new Set<Message>();

  constructor(plan: Plan) {
    this.#plan = plan;
  }

  expect(ok: boolean, rule: string, message?: Message): void {
    if (!ok) this.faults.push(message ? `message ${message.id}: ${rule}` : rule);
  }

  at(...stages: Message["stage"][]): Message[] {
    return this.messages.filter(({ stage }) => stages.includes(stage));
  }

  sent(sender: number, mode: Message["mode"], queued: number): Message {
    const surplus = mode !== "stop" && queued >= this.#plan.mailboxLimit;
    const message: Message = { id: this.messages.length, sender, mode, stage: "queued", surplus, passed: 0 };
    this.messages.push(message);
    return message;
  }

  started(message: Message): void {
    const expect = (ok: boolean, rule: string) => this.expect(ok, rule, message);
    const waiting = this.at("queued").filter((other) => other !== message && !other.reason);
    const earlier = waiting.filter(({ id }) => id < message.id);
    expect(message.stage === "queued", "started twice");
    expect(!message.reason, "ran after it was cancelled");
    expect(!message.surplus, "ran although the mailbox was full");
    expect(!earlier.some(({ sender }) => sender === message.sender), "overtook a message of its own sender");
    expect(message.mode !== "read" || !earlier.some(({ mode }) => mode === "write"), "a read overtook a write");
    expect(message.mode !== "stop" || earlier.length === 0, "a stop overtook a message");
    expect(message.sender !== HOLDS || earlier.length === 0, "a transaction overtook a message");
    expect(this.at("stopping").length === 0, "started during a stop");
    expect(this.#ready() === undefined, "started ahead of a condition that holds");
    for (let sender = 0; sender < SENDERS; sender++) {
      const next = this.at("queued").find((other) => other.sender === sender);
      if (sender === message.sender || next?.mode !== "write") continue;
      this.expect(++next.passed <= 2 * SENDERS, "its sender was not served fairly", next);
    }
    if (message.mode !== "stop") return this.#hold(message);
    expect(this.at("holding").length === 0, "a stop began during a turn");
    message.stage = "stopping";
  }

  parked(message: Message): void {
    message.stage = message.condition ? "until" : "outside";
    if (message.condition) this.#parked.add(message);
  }

  resumed(message: Message, { failed, value }: Outcome): void {
    const expect = (ok: boolean, rule: string) => this.expect(ok, rule, message);
    if (message.stage === "until" && (!failed || value === BROKEN)) {
      // A caller may give up between the resumption and the first step of its handler.
      expect(this.#ready(message) === message, "resumed although its condition is false, or an older one holds");
    } else {
      expect(this.#ready() === undefined, "resumed ahead of a condition that holds");
      const stopped = value instanceof ActorStoppedError && this.at("stopping").length > 0;
      if (message.stage === "until") expect(stopped || value === message.reason, "until threw for no reason");
    }
    this.#parked.delete(message);
    this.#hold(message);
  }

  /** `outcome` is undefined for a turn that was dropped. */
  settled(message: Message, outcome: Outcome | undefined): void {
    const expect = (ok: boolean, rule: string) => this.expect(ok, rule, message);
    const { stage, ending, reason } = message;
    message.stage = "settled";
    if (stage === "holding") {
      if (ending?.failed && message.mode === "write" && this.#plan.rollback) this.state = this.#before;
      const { failed, value } = outcome ?? { failed: true, value: reason };
      expect(failed === ending?.failed && value === ending.value, "its outcome is not its handler's");
    } else if (stage === "stopping") {
      expect(this.life === "down" && outcome?.failed === false, "a stop ended before dispose had");
      expect(!this.listed, "a stop ended with its actor still listed");
    } else if (stage === "queued") {
      const refused = message.surplus && outcome?.value instanceof MailboxFullError;
      expect(refused || (!outcome && reason !== undefined), "was turned away for no reason");
    } else {
      expect(false, `settled while ${stage}`);
    }
  }

  /** `init` or `dispose` has begun. */
  lifeBegan(from: "down" | "up"): void {
    this.expect(this.life === from, `init or dispose ran while the actor was ${this.life}`);
    this.expect(this.at("holding", "until", "outside").length === 0, "init or dispose ran beside a handler");
    this.expect(this.at("stopping").length === (from === "up" ? 1 : 0), "a stop and its dispose came apart");
    this.expect(this.listed, "init or dispose ran in an actor that is not listed");
    this.life = from === "down" ? "starting" : "disposing";
    this.state = 0;
  }

  /** Nothing more will happen without a move, so whatever could go on must have. */
  rested(): void {
    const holding = this.at("holding");
    const waiting = this.at("queued").filter(({ reason }) => !reason);
    if (this.life === "starting" || this.life === "disposing" || holding[0]?.mode === "write") return;
    this.expect(this.#ready() === undefined, "a condition holds, and its handler still waits");
    if (this.at("stopping").length > 0) {
      return this.expect(this.at("outside", "until").length > 0, "a stop waits for nothing");
    }
    if (holding.length === 0) return this.expect(waiting.length === 0, "the actor is free, and a message still waits");
    const onlyReads = this.at("queued", "outside").every(({ mode }) => mode === "read") &&
      this.at("until").every(({ reason }) => !reason);
    this.expect(!onlyReads || waiting.length === 0, "a read waits for nothing but reads");
  }

  #hold(message: Message): void {
    const others = this.at("holding").filter(({ mode }) => message.mode === "write" || mode === "write");
    this.expect(others.length === 0, `holds the actor together with message ${others[0]?.id}`, message);
    this.expect(this.life === "up", `ran while the actor was ${this.life}`, message);
    this.expect(this.listed, "ran in an actor that is not listed", message);
    message.stage = "holding";
    this.#before = this.state;
  }

  /** The oldest parked message that is due to resume. Those whose callers have given up are not, except `also`. */
  #ready(also?: Message): Message | undefined {
    return [...this.#parked].find((message) => {
      try {
        return (!message.reason || message === also) && holds(message.condition!, this.state);
      } catch {
        return true;
      }
    });
  }
}
