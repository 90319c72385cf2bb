// The views that this thread has open. All of the thread's View objects for one actor share an OpenView, which releases
// the published value once the last of them has been garbage collected.
import { sameBytes } from "../../base/compare.ts";
import { addWork, keepAlive, type Member, newMember, removeWork } from "../../interface/calling.ts";
import { actorId } from "../../interface/hosting.ts";
import { NO_VALUE, type Published } from "./snapshot.ts";

/** Where a view's values come from: the shared heap, or a connection to another process. */
export interface ViewSource extends Published {
  close(): void;
}

/** The data that is needed to clean up after an OpenView has been garbage collected. */
interface Attachment {
  readonly id: string;
  readonly view: WeakRef<OpenView>;
  source: ViewSource | undefined;
}

const attachments = new Map<string, Attachment>();
const collected = new FinalizationRegistry<Attachment>((attachment) => {
  if (attachments.get(attachment.id) === attachment) attachments.delete(attachment.id);
  attachment.source?.close();
});

/** One actor's view on this thread, whichever process publishes it. */
export class OpenView {
  readonly member: Pick<Member, "address" | "key">;
  readonly #attachment: Attachment;
  /** Identifies the heap or connection that the current source reads from. */
  #place: unknown;
  /** The last value of the previous sources, which is served until the current source has a value. */
  #kept: { version: number; bytes: Uint8Array } | undefined = { version: 0, bytes: NO_VALUE };
  /** Added to the current source's versions, so that they continue from those of the previous sources. */
  #shift = 0;
  readonly #watchers = new Set<() => void>();
  #watching = false;

  static all(): OpenView[] {
    return [...attachments.values()].flatMap(({ view }) => view.deref() ?? []);
  }

  static of({ address, key }: Pick<Member, "address" | "key">): OpenView {
    const id = actorId(address.name, key);
    return attachments.get(id)?.view.deref() ?? new OpenView(id, { address, key });
  }

  private constructor(id: string, member: OpenView["member"]) {
    this.member = member;
    attachments.set(id, this.#attachment = { id, view: new WeakRef(this), source: undefined });
    collected.register(this, this.#attachment);
  }

  /** A Member with no cached route. A view's calls need one, because looking up the route attaches the view. */
  newMember(): Member {
    return newMember(this.member.address, this.member.key);
  }

  /** Returns the source at `place`, which is made by `open` unless the view is attached there already. */
  attach<S extends ViewSource>(place: unknown, open: () => S): S {
    const before = this.#attachment.source;
    if (place === this.#place) return before as S;
    const source = open();
    this.#kept = this.read();
    this.#attachment.source = source;
    this.#place = place;
    before?.wakeWatchers();
    before?.close();
    return source;
  }

  get hasValue(): boolean {
    return this.#stillKept()?.bytes !== NO_VALUE;
  }

  get version(): number {
    if (this.#kept && this.#stillKept()) return this.#kept.version;
    return this.#attachment.source!.version + this.#shift;
  }

  read(): { version: number; bytes: Uint8Array } {
    const kept = this.#stillKept();
    if (kept) return kept;
    const { version, bytes } = this.#attachment.source!.read();
    return { version: version + this.#shift, bytes };
  }

  /**
   * Calls `wake` when the version changes from `version`, and possibly earlier. Returns a function that cancels the
   * watch. The thread stays alive while it watches.
   */
  watch(version: number, wake: () => void): () => void {
    this.#watchers.add(wake);
    if (!this.#watching) this.#wakeAfter(version);
    return () => {
      // A wait on shared memory cannot be cancelled, and would keep this view from being collected, so wake it.
      if (this.#watchers.delete(wake) && this.#watchers.size === 0) this.#attachment.source!.wakeWatchers();
    };
  }

  /** All watchers share one wait, so that cancelling one watcher does not wake the others. */
  async #wakeAfter(version: number): Promise<void> {
    const source = this.#attachment.source!, seen = source.version;
    this.#watching = true;
    // Poll as well, because the actor's thread may die between publishing and notifying.
    const wait = { check: () => source.version !== seen && source.wakeWatchers() };
    addWork(wait);
    keepAlive();
    await (this.version === version && source.changeFrom(seen));
    removeWork(wait);
    this.#watching = false;
    const watchers = [...this.#watchers];
    this.#watchers.clear();
    for (const wake of watchers) wake();
  }

  #stillKept(): { version: number; bytes: Uint8Array } | undefined {
    const kept = this.#kept, { source } = this.#attachment;
    if (!kept || !source?.hasValue) return kept;
    if (kept.bytes !== NO_VALUE) {
      const first = source.read();
      this.#shift = kept.version - first.version + (sameBytes(kept.bytes, first.bytes) ? 0 : 1);
    }
    return this.#kept = undefined;
  }
}
