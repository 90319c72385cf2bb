// The functions that concern all actors at once.
import { checkCount, checkFunction, checkOptions } from "../base/checks.ts";
import type { ActorInfo } from "../base/types.ts";
import { enqueue, listenForErrors, useLocalHub } from "../caller/connection.ts";
import { applySettings } from "../caller/discovery.ts";
import { LocalHub } from "../caller/local_hub.ts";
import type { Settings } from "../protocol/messages.ts";
import { role } from "../protocol/role.ts";
import { dispatcher } from "./ref.ts";

/** Far above any machine, and within the shared word that holds a setting. */
const MAX_SETTING = 2 ** 29;

/**
 * Whether this thread was started to run actors. Such a thread imports the modules that declare them, so a script that
 * declares an actor and also uses it puts the rest of its work inside `if (!isActorThread)`.
 */
export const isActorThread: boolean = role?.kind === "host";

/**
 * Sets options for the process. `threads` and `maxHeapMb` must come before the first message or after `shutdown()`,
 * unless they repeat what is in use. Actor threads ignore those two, so the call may sit in a module that they import.
 *
 * @throws {TypeError | RangeError} If an option is unknown or not valid.
 * @throws {ActorError} If it is too late to change `threads` or `maxHeapMb`.
 */
export function configure(options: {
  /**
   * How many threads the actors share at most; they start as needed. The default is one less than the cores, and at
   * least 1. With 0, the actors that this thread uses run on it, and other threads do not see them. Their
   * timers and uncaught errors are then this thread's own, so they keep it alive or end it as any would.
   */
  threads?: number;
  /** The most heap that an actor thread may use, in MiB. One that needs more crashes. */
  maxHeapMb?: number;
  /**
   * Gets each failure that no caller does: of a tell, a late handler, a stray timer or a thread. `source` is the actor,
   * where that is known. Without it they are printed to stderr.
   */
  onError?: (error: unknown, source: { name: string; key: string } | undefined) => void;
}): void {
  const action = "configure actors";
  checkOptions(options, ["threads", "maxHeapMb", "onError"], action);
  const { threads, maxHeapMb, onError } = options;
  checkCount(threads, 0, action, "threads");
  checkCount(maxHeapMb, 1, action, "maxHeapMb");
  if (onError !== undefined) checkFunction(onError, action, "onError");
  if (!isActorThread) {
    const settings: Settings = {};
    if (threads) settings.threads = Math.min(threads, MAX_SETTING);
    if (maxHeapMb) settings.maxHeapMb = Math.min(maxHeapMb, MAX_SETTING);
    if (threads !== undefined) {
      useLocalHub(threads ? undefined : (events) => new LocalHub(dispatcher.extension, events));
    }
    applySettings(settings);
  }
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
      run: (hub) =>
        void hub.inspect().then(
          (rows) => resolve(dispatcher.addUnread(hub, rows)),
          (error) => hub.open ? reject(error) : resolve([]),
        ),
      fail: reject,
      skip: () => resolve([]),
      urgent: true,
    })
  );
}
