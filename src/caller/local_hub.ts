// The hub of a thread that runs its actors itself.
import { threadId } from "node:worker_threads";
import type { KeyQuery } from "../actor/host_services.ts";
import { endStores, type KeyPage } from "../actor/storage.ts";
import { ActorStoppedError } from "../base/errors.ts";
import type { ActorInfo } from "../base/types.ts";
import { Host } from "../host/host.ts";
import { ThreadServices } from "../host/thread_services.ts";
import { StatusTable } from "../memory/status_table.ts";
import { listActors, pageOfLiveKeys } from "../protocol/actor_list.ts";
import { handleHere } from "../protocol/failures.ts";
import type { Origin } from "../protocol/messages.ts";
import { ResumeList } from "../protocol/resume_list.ts";
import { SharedState } from "../protocol/shared_state.ts";
import { completeStores } from "../protocol/used_stores.ts";
import { SHUT_DOWN, WindDown } from "../protocol/wind_down.ts";
import type { Extension } from "../values/wire/mod.ts";
import { mailboxMb } from "./byte_limit.ts";
import { Dispatcher } from "./dispatcher.ts";
import type { Hub, HubEvents } from "./hub.ts";
import { ownCalls } from "./own_calls.ts";

/** Kept across shutdowns, so that an open view keeps updating after its actor restarts. */
let privateState: SharedState | undefined;

/** `threads: 0`: a host on the calling thread, reached through a DirectOutlet. */
export class LocalHub implements Hub {
  readonly state: SharedState = privateState ??= new SharedState();
  readonly hosts: Host;
  open = true;
  readonly #statusTable = new StatusTable();
  readonly #services: ThreadServices;
  readonly #events: HubEvents;
  #windDown: WindDown | undefined;
  #draining = false;

  constructor(extension: Extension, events: HubEvents) {
    const own = ownCalls(new Dispatcher(extension));
    this.#services = new ThreadServices(this.state, extension, handleHere, () => this.hosts.hasUnread, own);
    this.hosts = new Host(this.#services, this.#statusTable, mailboxMb);
    this.#events = events;
  }

  inspect(): ActorInfo[] {
    return Array.from(listActors(this.#statusTable, threadId), ({ info }) => info);
  }

  liveKeys(query: KeyQuery): Promise<KeyPage> {
    return Promise.resolve(pageOfLiveKeys([this.#statusTable], query));
  }

  drain(timeout: number): void {
    this.#draining = true;
    this.#windDownWithin(timeout);
  }

  async shutdown(timeout: number): Promise<void> {
    this.#draining = false;
    await this.#windDownWithin(timeout);
    if (!this.open) return;
    this.open = false;
    this.#services.abandoned = true;
    this.hosts.abandon({ error: new ActorStoppedError(SHUT_DOWN) });
    new ResumeList(this.state.heap).clear();
    endStores();
    await completeStores(this.state.heap, handleHere);
    this.#events.ended(this);
  }

  report(error: unknown, origin: Origin): Promise<void> {
    return Promise.resolve(handleHere(error, origin));
  }

  #windDownWithin(timeout: number): Promise<void> {
    this.#windDown ??= new WindDown({
      state: this.state,
      hosts: () => [this.hosts],
      draining: () => this.#draining,
    });
    this.#windDown.limit(timeout);
    return this.#windDown.over;
  }
}
