/**
 * One set of actors for all the processes of a machine: the workers of `node:cluster` or PM2, or a script beside a
 * server.
 *
 * ```ts
 * import { sharedMap } from "@soloist/actors/collections";
 * import { shareAcrossProcesses } from "@soloist/actors/processes";
 *
 * await shareAcrossProcesses(".soloist");
 *
 * // Every process that runs this reaches the same map.
 * const sessions = sharedMap<string, string>("sessions");
 * await sessions.set("d41d8c", "alice");
 * ```
 *
 * @module
 */

// Each process runs an agent (election/), and the agent that takes the folder's lock makes its process the owner. The
// owner runs all the actors and serves a Unix socket (owner/). Threads of the other processes call through that socket
// (caller/), and resend the calls that never started when the owner changes. frames.ts defines the protocol.

import "../thread_graph.ts";

import { existsSync, realpathSync } from "node:fs";
import { plugin } from "../base/plugin.ts";
import {
  addWork,
  currentGroup,
  enqueue,
  findCoordinator,
  keepAlive,
  removeWork,
  sharedState,
} from "../interface/calling.ts";
import { type Address, declaredAddresses } from "../interface/hosting.ts";
import { role } from "../interface/threads.ts";
import {
  beginClosing,
  type Group,
  type GroupHubs,
  hasSentMessages,
  keepsActorsHere,
  setGroup,
} from "../interface/transport.ts";
import { after, now, pollUntil } from "../platform/clock.ts";
import { lastsWithProcess } from "../platform/runtime.ts";
import { GroupHub } from "./caller/group_hub.ts";
import { GroupAgent } from "./election/agent.ts";
import { leaveBeforeExit } from "./exit.ts";
import { pathOf, prepareFolder, refusal, refusalFor } from "./folder.ts";

/** How long joining waits for an owner, which may be suspended or leaving. Messages keep waiting after this. */
const JOIN_PATIENCE_MS = 2000;

interface Config {
  readonly folder: string;
  /** What the main thread had declared, which the agent must know before it serves anyone. */
  readonly declared: readonly Address[];
}

const groupIn = plugin("soloist:processes", "processes", ({ folder, declared }: Config): Group & GroupHubs => ({
  startAgent: (coordinator) => new GroupAgent(folder, declared, coordinator),
  makeHub: (contact, state, events) => new GroupHub(folder, contact, state, events),
}));

let joined: Promise<void> | undefined;

/**
 * Makes this process share its actors, views and collections with every process of this user and machine that gives
 * the same folder, which is made if need be. Await it on the main thread, before the first message. A second call with
 * that folder does nothing, on any thread.
 *
 * @throws {TypeError} If `folder` is not a path or a file URL. Like every failure here, as a rejection.
 * @throws {ActorError} If other users could write to the folder, its path is too long, a permission is missing, or the
 * owner speaks another protocol; on Windows, before Node 22.13 and with `threads: 0`; or if actors are already in use.
 */
export async function shareAcrossProcesses(folder: string | URL): Promise<void> {
  const path = pathOf(folder);
  // On Deno, a worker has to ask the coordinator whether the process has joined a group.
  if (!lastsWithProcess && !sharedState()) await findCoordinator(true);
  const group = currentGroup();
  // An actor's thread may be importing the script that made the call.
  if (group && role) return;
  if (group) checkSameFolder(path, (group.config as Config).folder);
  else {
    checkTiming(path);
    setGroup(groupIn({ folder: prepareFolder(path), declared: declaredAddresses().filter(({ engine }) => !engine) }));
    leaveBeforeExit();
  }
  if (!lastsWithProcess) return;
  await (joined ??= join().catch((error) => {
    joined = undefined;
    throw refusalFor(path, error);
  }));
}

function checkSameFolder(path: string, folder: string): void {
  if (path === folder || (existsSync(path) && realpathSync(path) === folder)) return;
  throw refusal(path, `this process already shares them through ${folder}`, "A process can be in one group only");
}

function checkTiming(path: string): void {
  if (!lastsWithProcess) {
    const problem = "this thread may end before its process does";
    throw refusal(path, problem, "Await the call on the main thread, before it starts any worker");
  }
  if (keepsActorsHere()) {
    const problem = "with threads: 0 they are private to one thread, which could serve nobody while it is busy";
    throw refusal(path, problem, "Leave threads above 0");
  }
  if (hasSentMessages() || sharedState()?.inUse) {
    const remedy =
      "Await the call before the first message. Imports run ahead of it, so load a module that sends one " +
      "or opens a view with await import() afterwards";
    throw refusal(path, "this process has actors of its own already", remedy);
  }
}

function join(): Promise<void> {
  return new Promise((resolve, reject) => {
    enqueue({
      fail: reject,
      run(hub) {
        if (hub instanceof GroupHub) return resolve(awaitOwner(hub));
        // This coordinator predates the group (a counter may have started it). It has no actors, so replace it.
        beginClosing(new Set());
        hub.shutdown(JOIN_PATIENCE_MS);
        resolve(join());
      },
    });
  });
}

function awaitOwner(hub: GroupHub): Promise<void> {
  // On Deno, actors declared since `shareAcrossProcesses` was called had no shared heap to be registered in yet.
  for (const address of declaredAddresses()) hub.state.servingAddress(address);
  const waiter = {};
  addWork(waiter);
  keepAlive();
  return new Promise<void>((resolve, reject) => {
    const { election } = hub, deadline = now() + JOIN_PATIENCE_MS;
    after(JOIN_PATIENCE_MS, resolve, true);
    hub.whenDecided((error) => {
      if (error) return reject(error);
      // Also wait for the agent's own connection. Without it, this process could not take over the owner's timers.
      pollUntil(() => election.isOwner || election.isInformed || !hub.open, deadline).then(() => resolve());
    });
  }).finally(() => removeWork(waiter));
}
