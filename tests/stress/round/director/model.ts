// A round's history, arranged for the checks: what became of each message, and which faults can explain what.

import { type Cause, type Event, type Failure, pidOf, type Trait } from "../history.ts";
import { AMPLE_MS, canStore } from "../plan.ts";

export interface Problem {
  check?: string;
  text: string;
  /** The events that show it. */
  events: Event[];
}

/** The faults that end a thread or a process in the middle of its work. */
export const DEATHS: Cause[] = ["crashed thread", "killed process", "forced shutdown", "long lock"];

export class Message {
  readonly sent: Event<"sent">;
  readonly id: string;
  readonly targets: string[];
  /** All its events, from the sending on. */
  readonly events: Event[];

  constructor(sent: Event<"sent">) {
    this.sent = sent;
    this.id = sent.id;
    this.targets = sent.targets;
    this.events = [sent];
  }

  /** Undefined if its thread ended first. For a tell, it says only that the message was sent. */
  get outcome(): Event<"answered" | "failed"> | undefined {
    return this.all("answered")[0] ?? this.all("failed")[0];
  }

  get answered(): boolean {
    return this.outcome?.type === "answered";
  }

  get error(): Failure | undefined {
    return this.all("failed")[0]?.error;
  }

  /** Whether its error promises that it has changed nothing and never will. */
  get refused(): boolean {
    const { error } = this;
    if (!error) return false;
    if (error.name === "MailboxFullError") return this.has("runs") && !this.has("transaction");
    const timedOut = error.name === "CallTimeoutError";
    return this.has("exact") ? timedOut || error.aborted === true : timedOut && !error.started;
  }

  has(trait: Trait): boolean {
    return this.sent.traits.includes(trait);
  }

  all<Type extends Event["type"]>(type: Type, target?: string): Event<Type>[] {
    const isFor = (event: Event) => target === undefined || ("target" in event && event.target === target);
    return this.events.filter((event) => event.type === type && isFor(event)) as Event<Type>[];
  }

  toString(): string {
    return `${this.sent.operation} ${this.id}`;
  }
}

export class Model {
  readonly events: Event[];
  /** In the order of sending. */
  readonly messages: Message[];
  readonly #faults: Event<"fault">[];

  constructor(events: Event[]) {
    const byId = new Map<string, Message>();
    for (const event of events) {
      if (event.type === "sent") byId.set(event.id, new Message(event));
      else if ("id" in event) byId.get(event.id)!.events.push(event);
    }
    this.events = events;
    this.messages = [...byId.values()];
    this.#faults = this.all("fault");
  }

  all<Type extends Event["type"]>(type: Type): Event<Type>[] {
    return this.events.filter((event) => event.type === type) as Event<Type>[];
  }

  /** Whether one of these faults came before the event, or with none given at all. */
  had(causes: Cause[], before?: Event): boolean {
    return this.#faults.some(({ cause, index }) => causes.includes(cause) && index < (before?.index ?? Infinity));
  }

  /** The faults of these kinds that were dealt to the thread, or to its process. */
  dealtTo(thread: string, causes: Cause[]): Event<"fault">[] {
    return this.#faults.filter(({ cause, victim }) =>
      causes.includes(cause) && (victim === thread || victim === pidOf(thread))
    );
  }

  isKilled(thread: string): boolean {
    return this.dealtTo(thread, ["terminated worker", "killed process"]).length > 0;
  }

  /** Whether a forced shutdown of its own process may have given up on `earlier`, which the owner may then run late. */
  isCutOffBefore(earlier: Message, later: Message): boolean {
    if (earlier.answered && !earlier.has("tell")) return false;
    return this.messages.some(({ sent, outcome }) =>
      sent.operation === "shutdown" && sent.timeout! < AMPLE_MS && pidOf(sent.by) === pidOf(earlier.sent.by) &&
      sent.index < later.sent.index && earlier.sent.index < (outcome?.index ?? Infinity)
    );
  }

  /** Whether a fault had the right to undo the message, although it was answered. */
  mayLose(message: Message): boolean {
    if (message.has("tell")) {
      return this.had([...DEATHS, "failing init", "full mailbox"]) || this.isKilled(message.sent.by);
    }
    const isStored = canStore && message.targets[0] !== "queue";
    return !isStored && this.had([...DEATHS, "leaving"]);
  }
}
