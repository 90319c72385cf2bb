// A calling thread's side of leases. leases.ts has the actor's side and explains the protocol.
import { ActorStoppedError, type Failure } from "../../base/errors.ts";
import type { AnyRef, Ref } from "../../base/types.ts";
import { Session } from "../../features/sessions/mod.ts";
import { beginHolding, endHolding, isClosing } from "../../interface/calling.ts";
import type { LeaseRequest, Leases, Purpose } from "./leases.ts";

/** The ref of an actor that has the handlers of `Leases`. */
export type LeaseServer = AnyRef & Pick<Ref<Leases["handlers"]>, keyof Leases["handlers"]>;

type LeaseOptions = Omit<LeaseRequest, "session" | "id">;

/** One request for a lease. */
export interface LeaseHandle {
  readonly id: string;
  /** Resolves when the wait is over. It may never settle after `release`. */
  readonly ready: Promise<void>;
  /**
   * Whether the actor has stopped since the request, as when it moves to another process. If so, request a new lease.
   * @throws Any other error that ended the lease, such as a crash.
   */
  isLost(): boolean;
  /** Gives up the lease, or the place in its queue. Safe to call twice. */
  release(): void;
}

/** Requests one thread's leases on one collection. */
export class LeaseClient {
  readonly #server: LeaseServer;
  #session: LeaseSession | undefined;

  constructor(server: LeaseServer) {
    this.#server = server;
  }

  request(options: LeaseOptions): LeaseHandle {
    if (!this.#session?.usable) this.#session = new LeaseSession(this.#server);
    return this.#session.request(options);
  }
}

/** Open only while the thread holds or awaits a lease, so an idle thread has no pending call (Exits by itself). */
class LeaseSession extends Session {
  readonly #server: LeaseServer;
  readonly #leases = new Set<string>();
  readonly #waiting = new Map<string, { purpose: Purpose; resolve(): void; reject(error: unknown): void }>();
  #issued = 0;
  #listening = false;
  #lost = false;
  #over = false;
  #failure: Failure | undefined;

  constructor(server: LeaseServer) {
    super(server);
    this.#server = server;
    this.open(false).catch(this.#ended).finally(() => {
      this.end();
      endHolding(this);
      this.#over = true;
    });
    this.begin();
  }

  /** An actor in another process is not stopped by this shutdown, so fail the waits here or it would wait for them. */
  wrapUp(): void {
    this.#fail(
      new ActorStoppedError("shutdown() came while this call waited for its turn at a collection. Call again"),
    );
  }

  get usable(): boolean {
    return !this.#failure && !this.#lost && this.#leases.size > 0;
  }

  request(options: LeaseOptions): LeaseHandle {
    const id = `${this.id}/${this.#issued++}`;
    this.#leases.add(id);
    const ready = new Promise<void>((resolve, reject) => {
      this.#waiting.set(id, { purpose: options.purpose, resolve, reject });
      this.#server.requestLease({ session: this.id, id, ...options }).then((granted) => {
        if (!this.#over) beginHolding(this, this.name);
        if (granted === false) this.#listen();
        else this.#wake(granted && [id]);
      }, reject);
    });
    return { id, ready, isLost: () => this.#isLost(options.purpose), release: () => this.#release(id) };
  }

  #isLost(purpose: Purpose): boolean {
    if (this.#failure && !outlasts(purpose, this.#failure.error)) throw this.#failure.error;
    return this.#lost || this.#failure !== undefined;
  }

  /** Resolves the waits for `ids`. Undefined means that the actor has lost the session, and resolves every wait. */
  #wake(ids: string[] | undefined): void {
    if (!ids) this.#lost = true;
    for (const id of ids ?? this.#waiting.keys()) {
      this.#waiting.get(id)?.resolve();
      this.#waiting.delete(id);
    }
  }

  #listen(): void {
    if (this.#listening || this.#waiting.size === 0) return;
    this.#listening = true;
    this.#server.awaitLeases(this.id).then((ids) => {
      this.#listening = false;
      this.#wake(ids);
      this.#listen();
    }, this.#ended);
  }

  #release(id: string): void {
    this.#waiting.delete(id);
    if (!this.#leases.delete(id) || this.#failure || this.#lost) return;
    (this.#leases.size > 0 ? this.#server.releaseLease(id) : this.close()).catch(this.#fail);
  }

  /** If the owner process has left, wake the waiters so that they request their leases from the next owner. */
  readonly #ended = (error: unknown): void =>
    error instanceof ActorStoppedError && !isClosing() ? this.#wake(undefined) : this.#fail(error);

  readonly #fail = (error: unknown): void => {
    this.#failure ??= { error };
    for (const { purpose, resolve, reject } of this.#waiting.values()) {
      if (outlasts(purpose, error)) resolve();
      else reject(error);
    }
    this.#waiting.clear();
    this.hangUp();
  };
}

/** A shutdown waits for updates, so an update that loses its lease to the shutdown requests another and goes on. */
function outlasts(purpose: Purpose, error: unknown): boolean {
  return purpose === "update" && error instanceof ActorStoppedError;
}
