// The owner's side of the views that other processes follow. It sends each view's latest value, never a history, so a
// caller that does not read costs nothing more. Views that do not change cost nothing either.
import type { ChangeMarks, HeldView, SharedViews } from "../../features/views/mod.ts";
import { sleep } from "../../platform/clock.ts";
import type { FrameSocket } from "../frame_socket.ts";
import { PUBLISHED } from "../frames.ts";
import { expect } from "./vetting.ts";

/** One view that one connection follows. */
interface Subscription {
  readonly feed: ViewFeed;
  readonly id: number;
  readonly view: HeldView;
  readonly mark: number;
  /** The version that was last sent. */
  sent: number | undefined;
}

/** All connections' subscriptions, by the mark that a change of their view sets. Only this thread clears marks. */
const subscriptions = new Map<number, Set<Subscription>>();
let watching = false;

/** Keeps one caller's copies of views up to date. */
export class ViewFeed {
  readonly #views: SharedViews;
  readonly #marks: ChangeMarks;
  readonly #socket: FrameSocket;
  readonly #byId = new Map<number, Subscription>();
  /** The subscriptions that may have an unsent value. */
  readonly #changed = new Set<Subscription>();

  constructor(views: SharedViews, socket: FrameSocket) {
    this.#views = views;
    this.#marks = views.slots.marks;
    this.#socket = socket;
  }

  /** Handles a FOLLOW frame. */
  follow(id: number, resuming: boolean, actor: unknown): void {
    const [name, key] = actor as unknown[];
    expect(typeof name === "string" && typeof key === "string", "view");
    try {
      const { view } = this.#byId.get(id) ?? this.#subscribe(id, this.#views.hold(name, key));
      if (resuming) view.slot.resume();
    } catch (error) {
      // The heap is full. The call that comes next finds that the view has no slot, and tells its caller.
      if (!(error instanceof RangeError)) throw error;
    }
  }

  unfollow(id: number): void {
    const subscription = this.#byId.get(id);
    if (!subscription) return;
    this.#byId.delete(id);
    this.#changed.delete(subscription);
    const alike = subscriptions.get(subscription.mark)!;
    alike.delete(subscription);
    if (alike.size === 0) subscriptions.delete(subscription.mark);
    subscription.view.close();
  }

  /** Runs before each batch of outcomes, so a view is never older than its thread's resolved calls (Fresh views). */
  sendChanges(): void {
    if (this.#byId.size === 0) return;
    this.#marks.take(ViewFeed.#marked);
    if (this.#changed.size === 0) return;
    for (const subscription of this.#changed) {
      const { id, view, sent } = subscription;
      if (view.version === sent || !view.hasValue) continue;
      const { version, bytes } = view.read();
      const at = this.#socket.begin(PUBLISHED, id, 0, bytes.length);
      this.#socket.chunk.set(bytes, at);
      subscription.sent = version;
    }
    this.#changed.clear();
  }

  close(): void {
    for (const id of this.#byId.keys()) this.unfollow(id);
  }

  #subscribe(id: number, view: HeldView): Subscription {
    const mark = view.slot.startMarking(), subscription = { feed: this, id, view, mark, sent: undefined };
    this.#byId.set(id, subscription);
    subscriptions.set(mark, (subscriptions.get(mark) ?? new Set<Subscription>()).add(subscription));
    this.#sendSoon(subscription);
    if (!watching) ViewFeed.#watch(this.#marks);
    return subscription;
  }

  #sendSoon(subscription: Subscription): void {
    this.#changed.add(subscription);
    this.#socket.flushSoon();
  }

  static #marked(mark: number): void {
    for (const subscription of subscriptions.get(mark) ?? []) subscription.feed.#sendSoon(subscription);
  }

  /** Sends the changes that no batch of outcomes would carry, at most once a millisecond. */
  static async #watch(marks: ChangeMarks): Promise<void> {
    watching = true;
    // Stop when no subscription is left, as the marks may then belong to this process's next coordinator.
    for (await marks.marked(); subscriptions.size > 0; await marks.marked()) {
      marks.take(ViewFeed.#marked);
      await sleep(1);
    }
    watching = false;
  }
}
