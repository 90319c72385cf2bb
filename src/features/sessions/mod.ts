// Sessions tie something that a caller holds in an actor, such as a lease or a queue's item, to that caller's life.
//
// A session is a call that stays parked in its actor. The core cancels that call when the caller's thread or process
// dies, so the actor finds out without a heartbeat or an expiry time. The actor has an `openSession` handler that calls
// `Sessions.open`, and a `closeSession` handler that calls `Sessions.close`.
import { ActorStoppedError } from "../../base/errors.ts";
import type { AnyRef, Self } from "../../base/types.ts";
import { addWork, outstandingWork, removeWork, targetOf, withLimits, type Work } from "../../interface/calling.ts";

/** The actor's side: the open sessions, each with whatever the actor keeps for it. */
export class Sessions<T extends object> {
  readonly #open = new Map<string, T>();
  readonly #onEnd: (id: string, data: T, stopping: boolean) => void;

  /**
   * `onEnd` is called once for each session, inside a turn that holds the actor. It must free what the caller held.
   * `stopping` says that the session ends only because the actor does, so its caller may still be at work.
   */
  constructor(onEnd: (id: string, data: T, stopping: boolean) => void) {
    this.#onEnd = onEnd;
  }

  /** Undefined unless the session is open. */
  get(id: string): T | undefined {
    return this.#open.get(id);
  }

  /** Opens the session at once, and parks the handler until it has ended. */
  async open(self: Pick<Self<unknown>, "until">, id: string, data: T): Promise<void> {
    this.#open.set(id, data);
    try {
      await self.until(() => this.#open.get(id) !== data);
    } catch (error) {
      // The caller may have opened the session again meanwhile.
      if (this.#open.get(id) === data) this.#end(id, error instanceof ActorStoppedError);
      throw error;
    }
  }

  /** Does nothing unless the session is open. */
  close(id: string): void {
    this.#end(id, false);
  }

  #end(id: string, stopping: boolean): void {
    const data = this.#open.get(id);
    if (data && this.#open.delete(id)) this.#onEnd(id, data, stopping);
  }
}

/** The ref of an actor that has sessions. Its `openSession` takes `Args` after the session's id. */
export type SessionServer<Args extends unknown[]> = AnyRef & {
  openSession(id: string, ...args: Args): Promise<void>;
  closeSession(id: string): Promise<void>;
};

/** The caller's side of one session. A shutdown on its thread waits for it from `begin` until `end`. */
export abstract class Session<Args extends unknown[] = []> implements Work {
  protected readonly id: string = crypto.randomUUID();
  /** The name of the actor. */
  protected readonly name: string;
  readonly #server: SessionServer<Args>;
  readonly #hangUp = new AbortController();

  constructor(server: SessionServer<Args>) {
    this.#server = server;
    this.name = targetOf(server, "open a session").member.address.name;
  }

  /** A shutdown has begun on this thread, so the session must end soon. */
  abstract wrapUp(): void;

  /** Called at a shutdown's timeout. The caller's code cannot be interrupted, so the shutdown just stops waiting. */
  cancel(): void {
    removeWork(this);
  }

  /** Whether a shutdown would wait for the session. */
  protected get outstanding(): boolean {
    return outstandingWork().has(this);
  }

  /** Makes a shutdown wait for the session. Its actor and those named in `others` still accept messages. */
  protected begin(...others: string[]): void {
    addWork(this, [this.name, ...others]);
  }

  /** A shutdown need no longer wait for the session. */
  protected end(): void {
    removeWork(this);
  }

  /**
   * Sends the call that stays parked, and settles when the session has ended. It may then be opened again.
   * @param followsOwner Whether the call moves to the next owner process when this one leaves, instead of failing.
   */
  protected open(followsOwner: boolean, ...args: Args): Promise<void> {
    return withLimits(this.#server, { signal: this.#hangUp.signal }, followsOwner).openSession(this.id, ...args);
  }

  /** Ends the session with a message, in order with this thread's other messages. */
  protected close(): Promise<void> {
    return this.#server.closeSession(this.id);
  }

  /** Ends the session for good by cancelling its call. That works even where a full mailbox refuses a message. */
  protected hangUp(): void {
    this.#hangUp.abort();
  }
}
