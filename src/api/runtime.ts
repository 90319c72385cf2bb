// The functions that concern all actors at once.
import { DEFAULT_MAILBOX_MB } from "../actor/limits.ts";
import { check, checkCount, checkFunction, checkOptions } from "../base/checks.ts";
import { ActorError } from "../base/errors.ts";
import type { ActorInfo } from "../base/types.ts";
import { noteMailboxMb } from "../caller/byte_limit.ts";
import { allowPerProcess, currentGroup } from "../caller/cluster_warning.ts";
import { enqueue, listenForErrors, useLocalHub } from "../caller/connection.ts";
import { applySettings } from "../caller/discovery.ts";
import { LocalHub } from "../caller/local_hub.ts";
import type { Settings } from "../protocol/messages.ts";
import { role } from "../protocol/role.ts";
import { dispatcher } from "./ref.ts";

/** More than any machine needs, and small enough for the shared-memory word that holds a setting. */
const MAX_SETTING = 2 ** 29;

/**
 * Whether this thread was started to run actors. Such a thread imports the modules that declare them, so a script that
 * declares an actor and also uses it puts the rest of its work inside `if (!isActorThread)`.
 */
export const isActorThread: boolean = role?.kind === "host";

/**
 * Sets options for the process. `threads`, `maxHeapMb` and `maxMailboxMb` must come before the first message or after
 * `shutdown()`, unless they repeat what is in use. Actor threads ignore those three, so the call may sit in a module
 * that they import.
 *
 * @throws {TypeError | RangeError} If an option is unknown or not valid.
 * @throws {ActorError} If it is too late to change one of those three, or `threads` is 0 after `shareAcrossProcesses`.
 */
export function configure(options: {
  /**
   * How many threads the actors share at most; they start as needed. The default is one less than the cores, and at
   * least 1. With 0, the actors that this thread uses run on it, and other threads do not see them. Their timers then
   * keep this thread alive, and their uncaught errors end it, like those of any other code.
   */
  threads?: number;
  /** The most heap that an actor thread may use, in MiB. One that needs more crashes. */
  maxHeapMb?: number;
  /** MiB of messages that may wait for the actors of one thread, 2,048 unless given. Past it, `MailboxFullError`. */
  maxMailboxMb?: number;
  /** Says that each worker of `node:cluster` or PM2 is meant to have actors of its own, which silences the warning. */
  perProcess?: boolean;
  /**
   * Gets each failure that no caller receives: of a tell, a handler whose caller has given up, a `setTimeout` callback
   * or a thread. `source` is the actor, if known. Without `onError`, these failures are printed to stderr.
   */
  onError?: (error: unknown, source: { name: string; key: string } | undefined) => void;
}): void {
  const action = "configure actors";
  checkOptions(options, ["threads", "maxHeapMb", "maxMailboxMb", "onError", "perProcess"], action);
  const { threads, maxHeapMb, maxMailboxMb, onError, perProcess } = options;
  checkCount(threads, 0, action, "threads");
  checkCount(maxHeapMb, 1, action, "maxHeapMb");
  checkCount(maxMailboxMb, 1, action, "maxMailboxMb");
  if (onError !== undefined) checkFunction(onError, action, "onError");
  check([undefined, true, false].includes(perProcess), action, "perProcess", perProcess, "true or false");
  if (!isActorThread) {
    if (threads === 0 && currentGroup()) {
      throw new ActorError(
        "Cannot set threads to 0 in a process that shares its actors with others: those of threads: 0 are private to " +
          "one thread. Leave out either the option or shareAcrossProcesses()",
      );
    }
    const settings: Settings = {};
    if (threads) settings.threads = Math.min(threads, MAX_SETTING);
    if (maxHeapMb) settings.maxHeapMb = Math.min(maxHeapMb, MAX_SETTING);
    // The default is stored as 0, like an unset option, so that passing it explicitly does not count as a change.
    if (maxMailboxMb) {
      settings.maxMailboxMb = maxMailboxMb === DEFAULT_MAILBOX_MB ? 0 : Math.min(maxMailboxMb, MAX_SETTING);
    }
    if (threads !== undefined) {
      useLocalHub(threads ? undefined : (events) => new LocalHub(dispatcher.extension, events));
    }
    applySettings(settings);
    if (settings.maxMailboxMb !== undefined) noteMailboxMb(settings.maxMailboxMb);
  }
  if (perProcess) allowPerProcess();
  if (onError) listenForErrors(onError);
}

/**
 * Lists the live actors, in a form that suits `console.table`. It starts nothing, and needs no help from the actors'
 * threads, so it also shows a handler that is blocking one.
 *
 * @throws {RangeError} If the list is larger than 64 MiB. As a rejection.
 */
export function inspect(): Promise<ActorInfo[]> {
  return new Promise((resolve, reject) =>
    enqueue({
      run(hub) {
        const rows = hub.inspect(), complete = (rows: ActorInfo[]): void => resolve(dispatcher.addUnread(hub, rows));
        // Add the unread messages synchronously if possible, or one that is read in between would be in neither count.
        if (Array.isArray(rows)) complete(rows);
        else rows.then(complete, (error) => hub.open ? reject(error) : resolve([]));
      },
      fail: reject,
      skip: () => resolve([]),
      urgent: true,
    })
  );
}
