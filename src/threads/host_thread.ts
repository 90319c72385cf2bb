import type { Worker } from "node:worker_threads";
import { actorLabel } from "../actor/address.ts";
import { messageOf } from "../errors.ts";
import { Board } from "../memory/board.ts";
import type { ActorInfo } from "../types.ts";
import { census } from "./census.ts";
import type { CommonState } from "./common_state.ts";
import { startThread } from "./platform.ts";
import type { Contact, HostNews, Offer, Order, Origin } from "./protocol.ts";

/** How a host died. */
export interface Crash {
  /** Completes "... got no answer: ". */
  readonly detail: string;
  readonly cause: unknown;
  readonly source: Origin["source"];
}

/** The coordinator's handle on one host. */
export class HostThread {
  readonly #worker: Worker;
  readonly #threadId: number;
  readonly #state: CommonState;
  readonly #board = new Board();
  readonly #errands = new Int32Array(new SharedArrayBuffer(4));
  #offered = 0;
  #ended = false;
  #onWound: ((busy: boolean) => void) | undefined;

  /** `onEnd` is called once, unless the thread is terminated: with the crash, or with nothing if it had no more use. */
  constructor(contact: Contact, state: CommonState, own: boolean, onEnd: (crash: Crash | undefined) => void) {
    this.#state = state;
    const errands = this.#errands.buffer;
    this.#worker = startThread(
      { kind: "host", contact, own, board: this.#board.buffer, errands },
      state.setting("maxHeapMb"),
    );
    this.#threadId = this.#worker.threadId;
    let cause: unknown;
    this.#worker.on("error", (error) => cause = error);
    this.#worker.on("exit", (code) => {
      if (this.#end()) onEnd(this.#describe(code, cause));
    });
    this.#worker.on("message", (news: HostNews) => {
      if (news.type === "wound") return this.#onWound?.(news.busy);
      // A link that is still on its way gives it a use again.
      if (news.links !== this.#offered || this.#ended) return;
      this.terminate();
      onEnd(undefined);
    });
  }

  get actors(): ActorInfo[] {
    return Array.from(census(this.#board, this.#threadId), ({ info }) => info);
  }

  offer(offer: Offer): void {
    this.#offered++;
    this.#order(offer);
  }

  /** Asks for one step of a shutdown, and resolves with whether the host had anything left to do. */
  windDown(stop: boolean): Promise<boolean> {
    this.#order({ type: "wind down", stop });
    return new Promise((resolve) => this.#onWound = resolve);
  }

  async terminate(): Promise<void> {
    // First, because Deno emits "exit" from inside `terminate`.
    this.#end();
    await this.#worker.terminate();
  }

  #order(order: Order): void {
    this.#worker.postMessage(order);
  }

  /** True the first time. */
  #end(): boolean {
    if (this.#ended) return false;
    this.#ended = true;
    this.#state.addErrands(-Atomics.exchange(this.#errands, 0, 0));
    this.#onWound?.(true);
    return true;
  }

  #describe(code: number, cause: unknown): Crash {
    const actors = [...census(this.#board, this.#threadId)];
    const running = actors.filter(({ info }) => info.running !== undefined);
    const names = running.slice(0, 3).map(({ info, heading }) => `${actorLabel(heading, info.key)}.${info.running}`);
    const during = names.length > 0 ? ` while running ${names.join(", ")}${running.length > 3 ? " and more" : ""}` : "";
    const how = (cause as { code?: unknown } | undefined)?.code === "ERR_WORKER_OUT_OF_MEMORY"
      ? "ran out of memory (see maxHeapMb)"
      : cause === undefined
      ? `exited with code ${code}`
      : `failed with "${messageOf(cause).split("\n")[0]}"`;
    const suspects = running.length > 0 ? running : actors;
    const source = suspects.length === 1 ? { name: suspects[0].info.name, key: suspects[0].info.key } : undefined;
    return { detail: `the actor's thread ${how}${during}`, cause, source };
  }
}
