// The entry of a host's thread.
import process from "node:process";
import { threadId } from "node:worker_threads";
import { dispatcher } from "./client/ref.ts";
import { Board } from "./memory/board.ts";
import { ownPulse } from "./memory/pulse.ts";
import { hostLock } from "./threads/channels.ts";
import { report } from "./threads/connection.ts";
import { commonState } from "./threads/discovery.ts";
import { hasErrands } from "./threads/errands.ts";
import { watchHeap } from "./threads/heap_watch.ts";
import { Host } from "./threads/host.ts";
import { HostSite } from "./threads/host_site.ts";
import { adoptTsx } from "./threads/node_flags.ts";
import { holdLock, isDeno, printDirectly, role } from "./threads/platform.ts";
import type { HostNews, HostRole, Order } from "./threads/protocol.ts";
import { catchStrays } from "./threads/strays.ts";
import { after } from "./timers.ts";

/** How long an own thread waits for its actor to come back before it ends. */
const RETIRE_MS = 20;

if (role?.kind === "host") serve(role);

function serve({ own, board, thread, port }: HostRole): void {
  const { extension } = dispatcher;
  const site = new HostSite(commonState()!, extension, report, () => host.hasUnread);
  const host: Host = new Host(site, new Board(board), extension, planRetirement);
  const send = (news: HostNews): void => port.postMessage(news);
  let links = 0;
  let retiring = false;

  function planRetirement(): void {
    if (!own || retiring) return;
    retiring = true;
    after(RETIRE_MS, () => {
      retiring = false;
      if (host.hasActors) return;
      if (host.retireLinks() && !hasErrands()) send({ type: "spent", links });
      else planRetirement();
    });
  }

  printDirectly();
  adoptTsx();
  catchStrays();
  Atomics.store(thread, 0, threadId);
  if (isDeno) holdLock(hostLock(threadId));
  send({ type: "up", threadId, pulse: ownPulse() });
  if (isDeno && commonState()!.setting("maxHeapMb")) watchHeap(() => send({ type: "out of memory" }));
  port.on("message", (order: Order) => {
    if (order.type === "exit") return process.exit();
    if (order.type === "wind down") return send({ type: "wound", busy: host.windDown(order.phase) || hasErrands() });
    links++;
    host.accept(order);
    planRetirement();
  });
}
