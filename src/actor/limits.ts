// The check of `mailboxLimit` and `maxMailboxMb` (Bounded). Each place where messages wait applies it separately.
import { MailboxFullError } from "../base/errors.ts";

/** Also the minimum of `maxMailboxMb`, so the hot path need not read that setting while less than this is waiting. */
export const MIB: number = 2 ** 20;
export const DEFAULT_MAILBOX_MB = 2048;

/**
 * The error for a message that has no room to wait, or undefined if it has.
 *
 * @param label Names the message's actor and handler. It is called only for a refusal.
 * @param ahead How many messages already wait here for the same actor.
 * @param bytes The size of all the messages that already wait here.
 * @param size The size of this message.
 * @param limitMb Gives `maxMailboxMb`.
 */
export function refusalOf(
  label: () => string,
  ahead: number,
  mailboxLimit: number,
  bytes: number,
  size: number,
  limitMb: () => number,
): Error | undefined {
  if (ahead >= mailboxLimit) return mailboxFull(label(), mailboxLimit);
  if (!overflows(bytes, size, limitMb)) return undefined;
  return new MailboxFullError(
    `Cannot call ${label()}: ${(bytes / MIB).toFixed(1)} MiB of messages are already waiting, and maxMailboxMb ` +
      `allows ${limitMb()} MiB. Await some calls before sending more, or raise the limit with configure()`,
  );
}

/** Whether `size` more bytes would exceed the limit. Any message is allowed if nothing else is `waiting`. */
export function overflows(waiting: number, size: number, limitMb: () => number): boolean {
  return waiting + size > MIB && waiting > 0 && waiting + size > limitMb() * MIB;
}

/** The error for a message that finds `mailboxLimit` others waiting. */
export function mailboxFull(call: string, limit: number): Error {
  return new MailboxFullError(
    `Cannot call ${call}: ${limit} messages are already waiting, which is its mailboxLimit. ` +
      `Await some calls before sending more, or raise the limit`,
  );
}
