// This thread's connection to a hub, the object through which it reaches actors (hub.ts). The thread joins a hub when
// it first needs one, and joins a new one after that hub has ended, as at a shutdown. Whatever is sent in the meantime
// is queued here, in order (the guarantee called Ordered in docs/guarantees.md).
import { currentTurn } from "../actor/context.ts";
import { operationOf } from "../actor/operations.ts";
import { makeFrom, type Recipe } from "../base/plugin.ts";
import { Queue } from "../base/queue.ts";
import { type ErrorListener, handleHere, hasListener, setListener } from "../protocol/failures.ts";
import type { Origin } from "../protocol/messages.ts";
import { role } from "../protocol/role.ts";
import { tooLate } from "../protocol/shared_state.ts";
import { warnIfPerProcess } from "./cluster_warning.ts";
import { CoordinatorHub } from "./coordinator_hub.ts";
import { findCoordinator, onCoordinator, sharedState } from "./discovery.ts";
import type { GroupHubs, Hub, HubEvents } from "./hub.ts";
import { addWork, beginCall, endCall, keepAlive, removeWork, type Work } from "./outstanding.ts";

/** Something that needs a hub. */
export interface Task {
  run(hub: Hub): void;
  fail(error: unknown): void;
  /** Present if the task should not start any threads. Called instead of `run` when none are running. */
  skip?(): void;
  /** Whether the task may skip the queue, and so need not wait for a shutdown to end. */
  readonly urgent?: boolean;
  /** Present if the task sends a message. */
  readonly message?: Message;
  /** Whether the task is a shutdown that has unfinished work to wait for, and so will let that work's messages pass. */
  readonly letsMessagesThrough?: boolean;
}

/** The fields of a call that determine whether it must wait until a shutdown has ended. */
export interface Message {
  readonly member: { readonly address: { readonly name: string } };
  readonly operation: number;
}

/** A wildcard actor name, for work that may send to any actor. */
export const ANY_ACTOR = "";

const waiting = new Queue<Task>();
/** Recorded as outstanding work while any task is waiting, which keeps the thread alive. */
const WAITING: Work = {};
let hub: Hub | undefined;
let closing = false;
/** The names of the actors that this thread may still send to while it is closing. */
let allowedActors: ReadonlySet<string> | undefined;
/** This thread's transactions and leases, each with the actor name that it may still send to during a shutdown. */
const holding = new Map<object, string>();
let joining = false;
let joinsEagerly = false;
/** Whether this thread has sent a message through the hub. If so, it is too late to switch to or from `threads: 0`. */
let used = false;
/** Makes the hub of `threads: 0`. */
let makeLocal: ((events: HubEvents) => Hub) | undefined;

const events: HubEvents = {
  closing(which) {
    if (which === hub) closing = true;
  },
  ended(which) {
    if (which !== hub) return;
    hub = undefined;
    closing = used = false;
    proceed();
  },
};

/** Whether a new message may be sent without queueing. Actors may call each other during a shutdown, to finish. */
export function maySendNow(message: Message): boolean {
  if (!isClosing()) return waiting.size === 0;
  return role !== undefined || currentTurn() !== undefined || passes(message);
}

/** Whether this process is shutting down. A busy thread hears the announcement late, so this also asks the hub. */
export function isClosing(): boolean {
  if (hub?.closing) closing = true;
  return closing;
}

/** Whether a running shutdown still lets this thread send to the actor, or a queued shutdown might. */
export function shutdownAllows(name: string): boolean {
  return (closing && allows(name)) || waiting.toArray().some((task) => task.letsMessagesThrough);
}

/** The hub, if a message can go through it now. */
export function hubForMessage(message: Message): Hub | undefined {
  if (!used) warnIfPerProcess();
  used = true;
  if (!hub && makeLocal) use(makeLocal(events));
  return hub?.open && maySendNow(message) ? hub : undefined;
}

/** Whether this thread has sent a message since the last shutdown. */
export function hasSentMessages(): boolean {
  return used;
}

/** Whether this thread has `threads: 0`. */
export function keepsActorsHere(): boolean {
  return makeLocal !== undefined;
}

/** Runs the task as soon as there is a hub and all earlier tasks have run. */
export function enqueue(task: Task): void {
  if (task.urgent && hub?.open) return task.run(hub);
  waiting.push(task);
  proceed();
}

/**
 * Queues this thread's messages until the hub has ended. Messages to the actors named in `except` are still sent. The
 * contents of that set may change afterwards.
 */
export function beginClosing(except: ReadonlySet<string>): void {
  closing = true;
  allowedActors = except;
  passWaiting();
}

/**
 * Records that this thread holds something that others wait for, so a shutdown must not block the messages that release
 * it. Until `endHolding`, all messages to the actor `name` are sent, because the releasing message must not overtake
 * earlier ones. A transaction gives no name, since its callback may depend on any message from this thread. Messages
 * to all actors are then sent, except those that begin a new transaction.
 */
export function beginHolding(holder: object, name: string = ANY_ACTOR): void {
  holding.set(holder, name);
  if (closing && hub?.open) passWaiting();
}

export function endHolding(holder: object): void {
  holding.delete(holder);
}

/** Cuts short the shutdown that is under way, if there is one. */
export function hurryClosing(): void {
  if (closing && hub?.open) hub.shutdown(0);
}

/**
 * Makes this thread run its own actors (`threads: 0`). Passing undefined switches back to separate threads.
 * @throws {ActorError} If actors are already in use in the other mode.
 */
export function useLocalHub(make: typeof makeLocal): void {
  if ((make === undefined) === (makeLocal === undefined)) return;
  if (used) throw tooLate("threads");
  makeLocal = make;
  hub = undefined;
  closing = false;
}

/** Makes `onError` this thread's listener, which may also receive failures from other threads. */
export function listenForErrors(onError: ErrorListener): void {
  const first = !hasListener();
  setListener(onError);
  if (!first) return;
  if (hub?.open) hub.listen?.();
  // A coordinator learns of the listener only when this thread joins it.
  joinWheneverRunning();
}

/** Makes this thread join the running coordinator and every later one, without ever starting one. */
export function joinWheneverRunning(): void {
  if (joinsEagerly) return;
  joinsEagerly = true;
  const nothing = (): void => {};
  const join = (): void => enqueue({ run: nothing, fail: nothing, skip: nothing, urgent: true });
  if (!role) onCoordinator(join);
  join();
}

/** Delivers a failure that no caller receives to one `onError` in the process, or to stderr. */
export function report(error: unknown, origin: Origin): void {
  if (hasListener() && !role) return handleHere(error, origin);
  function here(): void {
    handleHere(error, origin);
    endCall();
  }
  beginCall();
  enqueue({
    run: (hub) => void hub.report(error, origin).then(() => endCall(), here),
    fail: here,
    skip: here,
    urgent: true,
  });
}

function allows(name: string): boolean {
  return allowedActors !== undefined && (allowedActors.has(name) || allowedActors.has(ANY_ACTOR));
}

function passes({ member: { address: { name } }, operation }: Message): boolean {
  if (allows(name)) return true;
  return !operationOf(operation).waitsForShutdown &&
    [...holding.values()].some((held) => held === name || held === ANY_ACTOR);
}

/** Sends the waiting messages that the shutdown now lets through, so that no later one overtakes them. */
function passWaiting(): void {
  const passing: Task[] = [];
  for (let count = waiting.size; count > 0; count--) {
    const task = waiting.shift()!;
    (task.message && passes(task.message) ? passing : waiting).push(task);
  }
  for (const task of passing) task.run(hub!);
}

function use(joined: Hub): void {
  hub = joined;
  if (hasListener()) joined.listen?.();
}

function proceed(): void {
  while (hub?.open && (!isClosing() || role) && waiting.size > 0) {
    const task = waiting.shift()!;
    // Set `used` again: if the task was queued during a shutdown, `events.ended` has cleared the flag since.
    if (!task.skip) used = true;
    task.run(hub);
  }
  if (waiting.size === 0) return void removeWork(WAITING);
  addWork(WAITING);
  keepAlive();
  if (!hub && !joining) join();
}

async function join(): Promise<void> {
  joining = true;
  try {
    const optional = waiting.peek()!.skip !== undefined;
    const contact = makeLocal ? undefined : await findCoordinator(!optional);
    // The library's own threads (those with a `role`) need no group hub: a host exists only in the owner process.
    const group = contact?.group && !role ? await makeFrom(contact.group as Recipe<GroupHubs>) : undefined;
    // `configure` may have been called in the meantime.
    if (makeLocal && !optional) use(hub ?? makeLocal(events));
    else if (contact && !makeLocal) {
      use(group?.makeHub(contact, sharedState()!, events) ?? new CoordinatorHub(contact, sharedState()!, events));
    } else if (optional && !hub) waiting.shift()!.skip!();
  } catch (error) {
    used = false;
    for (let count = waiting.size; count > 0; count--) waiting.shift()!.fail(error);
  }
  joining = false;
  proceed();
}
