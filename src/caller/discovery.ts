// How a thread finds the coordinator of its process, or has one started (One owner).
//
// A worker's children die with it, so the coordinator is started by an anchor: a thread that outlives the others. On
// Node that is the topmost thread that imported the library, which hands the shared heap down as environment data. On
// Deno it is any thread that lasts as long as the process. There may be many such threads or none, so the coordinators
// that get started compete for a lock, and the winner broadcasts the shared heap.
import process from "node:process";
import { getEnvironmentData, setEnvironmentData, type Worker } from "node:worker_threads";
import { ActorError, messageOf } from "../base/errors.ts";
import { shareWarnings } from "../base/warnings.ts";
import { Pulse } from "../memory/pulse.ts";
import type { SharedHeap } from "../memory/shared_heap.ts";
import { type Channel, openChannel, postOnce } from "../platform/channels.ts";
import { after } from "../platform/clock.ts";
import { ANCHOR_MARK, COORDINATOR_LOCK, heldLocks, leaveMark } from "../platform/locks.ts";
import { collectOutput, flushOutput } from "../platform/output.ts";
import {
  delaysNestedWorkers,
  findsByLocks,
  lastsWithProcess,
  losesReopenedChannels,
  terminatesLate,
  THREAD_PERMISSION,
} from "../platform/runtime.ts";
import { startThread } from "../platform/threads.ts";
import { ExitListeners } from "../protocol/exit_listeners.ts";
import { hasListener } from "../protocol/failures.ts";
import type { Broadcast, Contact, Notice, Settings } from "../protocol/messages.ts";
import { role } from "../protocol/role.ts";
import { SharedState } from "../protocol/shared_state.ts";
import { watchForSplits } from "../protocol/split_warning.ts";
import { HostStarter } from "./host_starter.ts";
import { watchThreads } from "./outstanding.ts";

const ENVIRONMENT_KEY = "soloist/1";
const ASK_AGAIN_MS = 25;
/** How often a Deno thread asks for a coordinator before starting one itself, if no anchor has left ANCHOR_MARK. */
const ASKS_WITHOUT_MARK = 3;

const inherited = role?.kind === "host"
  ? role.contact.heap
  : findsByLocks
  ? undefined
  : getEnvironmentData(ENVIRONMENT_KEY) as SharedArrayBuffer | undefined;
const isAnchor = findsByLocks ? lastsWithProcess : inherited === undefined;
const isHostStarter = delaysNestedWorkers && lastsWithProcess;

let state = inherited || !findsByLocks ? new SharedState(inherited) : undefined;
const channelName = findsByLocks ? "soloist/1" : `soloist/1/${state!.heap.id}`;
let channel: Channel<Broadcast> | undefined;
let latest = role?.kind === "host" ? role.contact : undefined;
/** The coordinator that this thread started, until it ends. */
let child: Worker | undefined;
/** Settings made before this thread had the shared heap to put them in. */
let earlySettings: Settings = {};
const listeners = new Set<(message: Broadcast) => void>();

if (state) shareWarningsIn(state.heap);
if (isAnchor) {
  listen();
  if (findsByLocks) leaveMark(ANCHOR_MARK);
  else {
    setEnvironmentData(ENVIRONMENT_KEY, state!.heap.buffer as unknown as object);
    watchForSplits(state!.heap);
  }
}
// On Deno a new channel can miss messages if the thread has just closed its last one, as hosts often do. Keep one open.
if (losesReopenedChannels && role) listen();
if (terminatesLate) {
  process.on("worker", (worker: Worker) => {
    const { threadId } = worker;
    worker.once("exit", () => latest && postOnce<Notice>(latest.inbox, { type: "ended", threadId }));
  });
}

/** The shared heap, if this thread has it. On Node it always has. */
export function sharedState(): SharedState | undefined {
  return state;
}

/** @throws {ActorError} If a setting is known to be in use with another value. */
export function applySettings(settings: Settings): void {
  if (state) state.configure(settings);
  else earlySettings = { ...earlySettings, ...settings };
}

/** Calls `hear` whenever a coordinator announces itself. */
export function onCoordinator(hear: () => void): void {
  listen();
  listeners.add((message) => message.type === "up" && hear());
}

async function isCoordinatorRunning(): Promise<boolean> {
  if (child || role) return true;
  return findsByLocks ? (await heldLocks()).includes(COORDINATOR_LOCK) : state!.running;
}

/**
 * Finds the coordinator. If there is none, has one started when `start` is true, and otherwise returns undefined.
 * @throws {ActorError} If one has to be started and cannot be.
 */
export async function findCoordinator(start: boolean): Promise<Contact | undefined> {
  if (role) return latest;
  for (let asked = 0; start || await isCoordinatorRunning(); asked++) {
    const answer = nextAnswer();
    listen().postMessage({ type: "wanted", start });
    if (start && (isAnchor || await isUnanchored(asked))) provide(true);
    const message = await answer;
    if (message?.type === "failed") throw new ActorError(message.reason);
    // A thread that was blocked may receive the announcement of a coordinator that has since ended.
    if (message?.type === "up" && !new Pulse(message.contact.pulse).stopped()) return message.contact;
  }
}

async function isUnanchored(asked: number): Promise<boolean> {
  return findsByLocks && asked >= ASKS_WITHOUT_MARK && !(await heldLocks()).includes(ANCHOR_MARK);
}

function nextAnswer(): Promise<Broadcast | undefined> {
  return new Promise((resolve) => {
    const cancel = after(ASK_AGAIN_MS, () => finish(undefined));
    function finish(message: Broadcast | undefined): void {
      if (message?.type === "wanted") return;
      cancel();
      listeners.delete(finish);
      resolve(message);
    }
    listeners.add(finish);
  });
}

function listen(): Channel<Broadcast> {
  return channel ??= openChannel(channelName, hear);
}

function hear(message: Broadcast): void {
  if (message.type === "wanted" && message.start && isAnchor) provide(false);
  if (message.type === "up") adopt(message.contact);
  for (const listener of [...listeners]) listener(message);
}

function adopt(contact: Contact): void {
  latest = contact;
  const heard = new SharedState(contact.heap);
  if (heard.heap.id !== state?.heap.id) {
    state = heard;
    shareWarningsIn(state.heap);
  }
  try {
    state.configure(earlySettings);
  } catch (error) {
    console.warn(`Soloist: ${messageOf(error)}`);
  }
  earlySettings = {};
}

function shareWarningsIn(heap: SharedHeap): void {
  shareWarnings((key) => Atomics.exchange(heap.words(`warning:${key}`, 1), 0, 1) === 0);
}

/** Starts a coordinator, unless there is one. If this thread is `waiting` for it, also starts the first host. */
async function provide(waiting: boolean): Promise<void> {
  if (await isCoordinatorRunning() || child) return;
  const starter = new HostStarter();
  try {
    collectOutput();
    // Start the host before the coordinator, since the host has more code to load.
    if (waiting) starter.startSpare(earlySettings.maxHeapMb ?? state?.setting("maxHeapMb") ?? 0);
    const coordinator = startThread({
      kind: "coordinator",
      channel: channelName,
      heap: state?.heap.buffer,
      settings: earlySettings,
      listenerDue: hasListener(),
      parentStartsHosts: isHostStarter,
      parentStartsFirstHost: waiting,
    });
    starter.workFor(coordinator);
    supervise(coordinator);
  } catch (error) {
    starter.dismissSpare();
    fail(error);
  }
}

function supervise(coordinator: Worker): void {
  child = coordinator;
  if (state) state.running = true;
  // Actors may still be sending each other messages when this thread's own calls are done (Exits by itself).
  const stopWatching = watchThreads({ isBusy: () => (state?.busyHosts ?? 0) > 0 });
  // Must run before HostStarter's listener, which steals the hosts' locks so that the coordinator thinks they ended.
  process.prependListener("exit", beforeTermination);
  coordinator.on("error", fail);
  coordinator.on("exit", () => {
    child = undefined;
    if (state) state.running = false;
    stopWatching();
    process.off("exit", beforeTermination);
    flushOutput();
  });
  coordinator.unref();
}

/** This thread is exiting, and the runtime is about to terminate the library's threads. */
function beforeTermination(): void {
  // This thread's coordinator may have lost the lock to another thread's, whose hosts must keep running.
  if (latest && latest.threadId === child?.threadId) new ExitListeners(latest).runAll();
  flushOutput();
}

function fail(error: unknown): void {
  const cause = messageOf(error).split("\n")[0];
  const denied = cause.includes("--allow-") || (error as { code?: unknown } | undefined)?.code === "ERR_ACCESS_DENIED";
  const remedy = denied
    ? THREAD_PERMISSION
    : "If this is a bundle or a compiled program, follow its recipe in docs/installation.md";
  const message: Broadcast = { type: "failed", reason: `Cannot start a thread for actors: ${cause}. ${remedy}` };
  listen().postMessage(message);
  hear(message);
}
