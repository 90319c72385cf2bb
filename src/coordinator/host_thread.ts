// What the coordinator knows of one host.
import { actorLabel } from "../actor/address.ts";
import type { ActorInfo } from "../base/types.ts";
import { StatusTable } from "../memory/status_table.ts";
import { listActors } from "../protocol/actor_list.ts";
import { ExitListeners } from "../protocol/exit_listeners.ts";
import type { Contact, Ending, Offer, Origin, Phase } from "../protocol/messages.ts";
import type { SharedState } from "../protocol/shared_state.ts";
import { Launch } from "./launch.ts";

/** How a host died. */
export interface Crash {
  /** Completes "... got no answer: ". */
  readonly detail: string;
  readonly source: Origin["source"];
  /** Undefined if the host died before publishing its id. */
  readonly threadId: number | undefined;
}

/** The coordinator's handle on one host. */
export class HostThread {
  readonly statusTable: StatusTable = new StatusTable();
  readonly #launch: Launch;
  readonly #state: SharedState;
  readonly #busy = new Int32Array(new SharedArrayBuffer(4));
  readonly #thread = new Int32Array(new SharedArrayBuffer(4));
  #offered = 0;
  #ended = false;
  /** The callbacks of the unanswered `windDown` requests, oldest first. */
  readonly #onWoundDown: ((busy: boolean) => void)[] = [];

  /**
   * `onEnd` is called once, with the crash, or with undefined if an idle `thread: "own"` host has retired. It is not
   * called after `terminate`, or while the process exits.
   */
  constructor(contact: Contact, state: SharedState, own: boolean, onEnd: (crash: Crash | undefined) => void) {
    this.#state = state;
    const listeners = new ExitListeners(contact), exitStage = new Int32Array(new SharedArrayBuffer(4));
    const shared = { statusTable: this.statusTable.buffer, busy: this.#busy, thread: this.#thread, exitStage };
    this.#launch = new Launch({ kind: "host", contact, own, ...shared }, state.setting("maxHeapMb"), {
      ended: (ending) => {
        listeners.clear(exitStage);
        if (this.#end() && !listeners.exiting) onEnd(this.#noteCrash(ending));
      },
      news: (news) => {
        if (news.type === "wound") this.#onWoundDown.shift()?.(news.busy);
        // Retire an idle host only if it has seen every link offered to it. A link still in transit brings it new work.
        if (news.type !== "spent" || news.links !== this.#offered || this.#ended) return;
        this.terminate();
        onEnd(undefined);
      },
    });
  }

  get actors(): ActorInfo[] {
    return Array.from(listActors(this.statusTable, Atomics.load(this.#thread, 0)), ({ info }) => info);
  }

  offer(offer: Offer): void {
    this.#offered++;
    this.#launch.order(offer);
  }

  /** Tells the host to send a RESUME message to each definition in the ResumeList, on whichever thread that runs. */
  resumeStoredWork(): void {
    this.#launch.order({ type: "resume" });
  }

  /** Asks for one step of a shutdown, and resolves with whether the host had anything left to do. */
  windDown(phase: Phase): Promise<boolean> {
    if (this.#ended) return Promise.resolve(false);
    this.#launch.order({ type: "wind down", phase });
    return new Promise((resolve) => this.#onWoundDown.push(resolve));
  }

  terminate(): Promise<void> {
    const responsive = this.#onWoundDown.length === 0;
    this.#end();
    return this.#launch.terminate(responsive);
  }

  /** Marks the host as ended. Returns false if it already was. */
  #end(): boolean {
    if (this.#ended) return false;
    this.#ended = true;
    this.#state.addBusyHosts(-Atomics.exchange(this.#busy, 0, 0));
    for (const resolve of this.#onWoundDown.splice(0)) resolve(true);
    return true;
  }

  #noteCrash(ending: Ending): Crash {
    const thread = Atomics.load(this.#thread, 0);
    this.#state.noteCrash(thread);
    const actors = [...listActors(this.statusTable, 0)];
    const running = actors.filter(({ info }) => info.running !== undefined);
    const names = running.slice(0, 3).map(({ info, heading }) => `${actorLabel(heading, info.key)}.${info.running}`);
    const during = names.length > 0 ? ` while running ${names.join(", ")}${running.length > 3 ? " and more" : ""}` : "";
    const suspects = running.length > 0 ? running : actors;
    const source = suspects.length === 1 ? { name: suspects[0].info.name, key: suspects[0].info.key } : undefined;
    return { detail: `the actor's thread ${ending}${during}`, source, threadId: thread || undefined };
  }
}
