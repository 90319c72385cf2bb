// Restate runs an object's messages in the order in which they reach its log, and concurrent requests get there in any
// order. So a message is submitted only when the one before it has been accepted (Ordered).
import type { Call } from "../interface/calling.ts";
import { mailboxFull } from "../interface/hosting.ts";
import type { Delivery } from "./delivery.ts";
import type { Fault } from "./fault.ts";
import { objectPath } from "./names.ts";

/** One sender's in-flight messages, in one queue (a lane) for each actor. */
export class Lanes {
  readonly #lanes = new Map<string, ActorLane>();

  /** @throws {MailboxFullError} If too many messages already wait for that actor. What `prepare` throws. */
  add(call: Call, prepare: () => Delivery): void {
    const { address, key } = call.member, actor = objectPath(address.name, key);
    const lane = this.#lanes.get(actor) ?? new ActorLane(() => this.#lanes.delete(actor));
    if (lane.size >= address.mailboxLimit) throw mailboxFull(call.label, address.mailboxLimit);
    lane.add(prepare());
    this.#lanes.set(actor, lane);
  }

  /** Resolves when every message so far has been accepted, or has failed. */
  async submitted(): Promise<void> {
    await Promise.all([...this.#lanes.values()].map((lane) => lane.submitting.done));
  }
}

class ActorLane {
  size = 0;
  readonly submitting = new RequestQueue();
  /** Outcomes also arrive in order, so they are fetched one by one, with one open request for any number of calls. */
  readonly #collecting = new RequestQueue();
  readonly #emptied: () => void;

  constructor(emptied: () => void) {
    this.#emptied = emptied;
  }

  add(delivery: Delivery): void {
    this.size++;
    const leave = (): void => void (--this.size === 0 && this.#emptied());
    const fail = (fault: Fault): void => {
      delivery.fail(fault);
      leave();
    };
    this.submitting.add(async () => {
      // Hold a cancellable call back until earlier calls end. It could not start sooner, and a timeout can still stop
      // it.
      if (delivery.recallable) await this.#collecting.done;
      if (await delivery.submit()) this.#collecting.add(() => delivery.collect().then(leave), fail);
      else leave();
    }, fail);
  }
}

/** Runs requests in order. When one runs out of retries, those queued behind it fail too, without being tried. */
class RequestQueue {
  done: Promise<void> = Promise.resolve();
  #added = 0;
  #failure: { readonly fault: Fault; readonly upTo: number } | undefined;

  add(request: () => Promise<void>, fail: (fault: Fault) => void): void {
    const place = ++this.#added;
    this.done = this.done.then(() => {
      if (this.#failure && place <= this.#failure.upTo) return fail(this.#failure.fault);
      return request().catch((fault: Fault) => {
        if (fault.kind !== "refused") this.#failure = { fault, upTo: this.#added };
        fail(fault);
      });
    });
  }
}
