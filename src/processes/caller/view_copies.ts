// A calling thread's copies of the views that another process publishes. owner/view_feed.ts is the other end.
import { NO_VALUE, OpenView, type ViewSource } from "../../features/views/mod.ts";
import type { Member } from "../../interface/calling.ts";
import { packValue, plainValues, type Reader } from "../../interface/values.ts";
import type { FrameSocket } from "../frame_socket.ts";
import { FOLLOW, UNFOLLOW } from "../frames.ts";

/** The views that one connection follows. */
export class ViewCopies {
  readonly #socket: FrameSocket;
  readonly #copies = new Map<number, ViewCopy>();
  #lastId = 0;

  constructor(socket: FrameSocket) {
    this.#socket = socket;
  }

  /** Attaches the member's view to this connection. Call this before sending VIEW or RESUME_VIEW. */
  follow(member: Member, resuming: boolean): void {
    const { id } = OpenView.of(member).attach(this, () => this.#add());
    this.#socket.send(FOLLOW, id, Number(resuming), packValue([member.address.name, member.key], plainValues));
  }

  /** Handles a PUBLISHED frame. The id may be unknown, as the frame can race with an UNFOLLOW. */
  update(id: number, payload: Reader): void {
    this.#copies.get(id)?.update(payload);
  }

  #add(): ViewCopy {
    const id = this.#lastId = (this.#lastId + 1) | 0;
    const copy = new ViewCopy(id, () => {
      this.#copies.delete(id);
      this.#socket.begin(UNFOLLOW, id, 0, 0);
    });
    this.#copies.set(id, copy);
    return copy;
  }
}

/** The latest value that one owner has sent of one view. */
class ViewCopy implements ViewSource {
  readonly id: number;
  readonly close: () => void;
  version = 0;
  #bytes = NO_VALUE;
  readonly #watchers: (() => void)[] = [];

  constructor(id: number, close: () => void) {
    this.id = id;
    this.close = close;
  }

  get hasValue(): boolean {
    return this.#bytes.length > 0;
  }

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
