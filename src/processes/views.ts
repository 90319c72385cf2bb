// Views in a group. An actor's view is in its owner's memory, so a thread elsewhere keeps a copy, and every thread opens
// its views again when the owner changes.
import { actorId } from "../actor/address.ts";
import type { Member } from "../caller/call.ts";
import { type Published, sameBytes } from "../memory/snapshot.ts";
import type { Reader } from "../values/wire/mod.ts";

/** The latest value that one owner has sent of one view. */
export class ViewCopy implements Published {
  version = 0;
  #bytes = new Uint8Array(0);
  readonly #watchers: (() => void)[] = [];

  update(payload: Reader): void {
    this.#bytes = new Uint8Array(payload.left);
    payload.copyRest(this.#bytes, 0);
    this.version++;
    this.wakeWatchers();
  }

  read(): { version: number; bytes: Uint8Array } {
    return { version: this.version, bytes: this.#bytes };
  }

  changeFrom(version: number): Promise<unknown> {
    return new Promise<void>((resolve) => version === this.version ? this.#watchers.push(resolve) : resolve());
  }

  wakeWatchers(): void {
    for (const wake of this.#watchers.splice(0)) wake();
  }
}

/** One actor's view on this thread, whichever process publishes it. */
export class FollowedView implements Published {
  static readonly #all = new Map<string, FollowedView>();
  readonly member: Member;
  #source: Published;
  /** Added to the source's versions, so that they go on from those of the sources before it. */
  #shift = 0;

  static get all(): Iterable<FollowedView> {
    return FollowedView.#all.values();
  }

  /** The actor's view, which shows `source` from now on. */
  static of(member: Member, source: Published): FollowedView {
    const id = actorId(member.address.name, member.key);
    let view = FollowedView.#all.get(id);
    if (!view) FollowedView.#all.set(id, view = new FollowedView(member, source));
    else if (view.#source !== source) view.#switchTo(source);
    return view;
  }

  private constructor(member: Member, source: Published) {
    this.member = member;
    this.#source = source;
  }

  get version(): number {
    return this.#source.version + this.#shift;
  }

  read(): { version: number; bytes: Uint8Array } {
    const { version, bytes } = this.#source.read();
    return { version: version + this.#shift, bytes };
  }

  changeFrom(version: number): Promise<unknown> {
    return this.#source.changeFrom(version - this.#shift);
  }

  wakeWatchers(): void {
    this.#source.wakeWatchers();
  }

  #switchTo(source: Published): void {
    const before = this.read(), after = source.read();
    this.wakeWatchers();
    this.#source = source;
    this.#shift = before.version - after.version + (sameBytes(before.bytes, after.bytes) ? 0 : 1);
  }
}
