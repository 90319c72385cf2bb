// The `HostServices` of a real thread.
import { threadId } from "node:worker_threads";
import { actorLabel, type Address } from "../actor/address.ts";
import type { HostServices, OwnCalls } from "../actor/host_services.ts";
import type { SharedHeap } from "../memory/shared_heap.ts";
import { nextSlice, overdue } from "../platform/slice.ts";
import { originIn, type Reporter } from "../protocol/failures.ts";
import { detach, explained, isSmallPrimitive, packValue } from "../protocol/payloads.ts";
import { ResumeList } from "../protocol/resume_list.ts";
import type { SharedState } from "../protocol/shared_state.ts";
import { decode, type Extension } from "../values/wire/mod.ts";

/** What a thread gives the actors on it. */
export class ThreadServices implements HostServices {
  readonly owner: string;
  readonly heap: SharedHeap;
  readonly thread: number = threadId;
  readonly overdue = overdue;
  readonly later = nextSlice;
  readonly hasUnread: () => boolean;
  readonly own: OwnCalls;
  readonly extension: Extension;
  closing = false;
  abandoned = false;
  readonly #state: SharedState;
  readonly #report: Reporter;

  constructor(state: SharedState, extension: Extension, report: Reporter, hasUnread: () => boolean, own: OwnCalls) {
    this.owner = state.heap.id;
    this.heap = state.heap;
    this.#state = state;
    this.extension = extension;
    this.#report = report;
    this.hasUnread = hasUnread;
    this.own = own;
  }

  keepResuming(address: Address): void {
    new ResumeList(this.heap).add(address);
  }

  hasCrashed(thread: number): boolean {
    return this.#state.hasCrashed(thread);
  }

  stamp(): number {
    return this.#state.stamp();
  }

  checkpoint(state: unknown, address: Address, key: string): () => unknown {
    if (isSmallPrimitive(state)) return () => state;
    try {
      const { words, length } = detach(packValue(state, this.extension));
      return () => decode(new Uint8Array(words.buffer, 0, length), this.extension);
    } catch (error) {
      throw explained(error, `Cannot copy the state of ${actorLabel(address, key)} for rollback`, "it");
    }
  }

  report(error: unknown, address: Address, key: string, operation: number): void {
    this.#report(error, originIn(address, key, operation));
  }
}
