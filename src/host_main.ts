// The entry of a host's thread.
import { threadId } from "node:worker_threads";
// Every actor's module imports mod.ts. Preloading it here has it ready by the time the first message arrives.
import "../mod.ts";
import { recovery } from "./actor/storage.ts";
import { dispatcher } from "./api/ref.ts";
import { mailboxMb } from "./caller/byte_limit.ts";
import { report } from "./caller/connection.ts";
import { sharedState } from "./caller/discovery.ts";
import { hasCalls } from "./caller/outstanding.ts";
import { ownCalls, resumeAll } from "./caller/own_calls.ts";
import { Host } from "./host/host.ts";
import { ThreadServices } from "./host/thread_services.ts";
import { reportUncaught } from "./host/uncaught.ts";
import { ownPulse } from "./memory/pulse.ts";
import { StatusTable } from "./memory/status_table.ts";
import { after } from "./platform/clock.ts";
import { watchHeap } from "./platform/heap_watch.ts";
import { holdLock, hostLock } from "./platform/locks.ts";
import { adoptTsx } from "./platform/node_flags.ts";
import { printDirectly } from "./platform/output.ts";
import { terminatesLate } from "./platform/runtime.ts";
import { ExitListeners, type HostJob } from "./protocol/exit_listeners.ts";
import type { HostNews, Order } from "./protocol/messages.ts";
import { ResumeList } from "./protocol/resume_list.ts";
import { role } from "./protocol/role.ts";

/** How long a `thread: "own"` host waits for its stopped actor to be used again before it ends. */
const RETIRE_MS = 20;

if (role?.kind === "host") serve(role as HostJob);

function serve({ contact, own, statusTable, thread, exitStage, port }: HostJob): void {
  // This comes first, so that the `exit` listeners that the library adds are not mistaken for the program's.
  printDirectly();
  const exit = new ExitListeners(contact).serve(exitStage);
  const { extension } = dispatcher;
  const services = new ThreadServices(sharedState()!, extension, report, () => host.hasUnread, ownCalls(dispatcher));
  const host: Host = dispatcher.host = new Host(services, new StatusTable(statusTable), mailboxMb, planRetirement);
  const send = (news: HostNews): void => port.postMessage(news);
  let links = 0;
  let retiring = false;

  function planRetirement(): void {
    if (!own || retiring) return;
    retiring = true;
    after(RETIRE_MS, () => {
      retiring = false;
      if (host.hasActors || host.pinned) return;
      if (host.retireLinks() && !hasCalls()) send({ type: "spent", links });
      else planRetirement();
    });
  }

  recovery.afterCrash = sharedState()!.hasCrashed();
  adoptTsx();
  reportUncaught(report);
  Atomics.store(thread, 0, threadId);
  if (terminatesLate) holdLock(hostLock(threadId));
  send({ type: "up", threadId, pulse: ownPulse() });
  if (sharedState()!.setting("maxHeapMb")) watchHeap(() => send({ type: "out of memory" }));
  port.on("message", (order: Order) => {
    if (order.type === "exit") return exit();
    if (order.type === "wind down") return send({ type: "wound", busy: host.windDown(order.phase) || hasCalls() });
    if (order.type === "resume") {
      return resumeAll(dispatcher, new ResumeList(sharedState()!.heap).addresses());
    }
    links++;
    host.accept(order);
    planRetirement();
  });
}
