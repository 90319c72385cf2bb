// Sends one message, and records it with its outcome.

import type { CallOptions } from "@soloist/actors";
import type { Failure, Trait } from "../history.ts";
import { shortLived } from "./garbage.ts";
import { history } from "./round.ts";

export interface Message {
  operation: string;
  targets?: string[];
  traits?: Trait[];
  options?: CallOptions;
}

let sent = 0;

/** A name that no other thread or call has. */
export function newId(): string {
  return `${history.author}#${sent++}`;
}

export function describeFailure(error: unknown): Failure {
  const { name, message, started } = Object(error);
  return { name, message: message ?? String(error), started };
}

/**
 * Resolves with whether it succeeded. `deliver` must send before it first awaits, or the history would not have the order
 * of sending.
 */
export async function send(message: Message, deliver: (id: string) => unknown): Promise<boolean> {
  const { operation, targets = [], traits = [], options: { timeout, signal } = {} } = message, id = newId();
  history.record({ type: "sent", id, operation, targets, traits, timeout });
  try {
    await shortLived("promises of calls", Promise.resolve(deliver(id)));
    history.record({ type: "answered", id });
    return true;
  } catch (error) {
    const aborted = signal?.aborted && error === signal.reason;
    history.record({ type: "failed", id, error: { ...describeFailure(error), aborted } });
    return false;
  }
}
