// A process's part in electing the owner. It runs on the coordinator's thread, where user code cannot block it. It
// stays connected to the owner, and tries to take the lock (lock.ts) whenever it has no connection or gets no HELLO.
// The winner starts the `Server`. The agent tells its process's other threads the result through `ElectionStatus`.
import type { Address } from "../../interface/hosting.ts";
import { type Agent, type AgentServices, SharedState } from "../../interface/transport.ts";
import { plainValues } from "../../interface/values.ts";
import { type Cancel, every, sleep } from "../../platform/clock.ts";
import { backoffAfter, dial } from "../dial.ts";
import { prepareFolder, refusalFor } from "../folder.ts";
import type { FrameSocket } from "../frame_socket.ts";
import { RESUME_LIST } from "../frames.ts";
import { Server } from "../owner/server.ts";
import { sendResumeList } from "../owner/resume_feed.ts";
import { ElectionStatus } from "./election_status.ts";
import { Lock } from "./lock.ts";

/** How often the owner checks that its lock and socket files still exist. */
const WATCH_MS = 500;

/** An agent that becomes the owner stays the owner until its coordinator ends. */
export class GroupAgent implements Agent {
  readonly #folder: string;
  readonly #coordinator: AgentServices;
  readonly #election: ElectionStatus;
  readonly #server: Server;
  /** The definitions whose stored timers any owner so far has watched, by name. */
  readonly #watched = new Map<string, Address>();
  #toOwner: FrameSocket | undefined;
  #lock: Lock | undefined;
  #stopWatching: Cancel | undefined;
  #ended = false;

  constructor(folder: string, declared: readonly Address[], coordinator: AgentServices) {
    const state = new SharedState(coordinator.contact.heap);
    for (const address of declared) state.servingAddress(address);
    this.#folder = folder;
    this.#coordinator = coordinator;
    this.#election = new ElectionStatus(state.heap, coordinator.contact);
    this.#server = new Server(folder, coordinator, state);
    this.#run();
  }

  get busy(): boolean {
    return this.#server.busy;
  }

  get finishing(): boolean {
    return this.#server.finishing;
  }

  /** Stops serving others but stays in the election, as this process's last calls may find no other owner. */
  leave(): void {
    this.#server.leave();
  }

  timedOut(): void {
    this.#server.timedOut();
  }

  end(deadline: number): Promise<void> {
    this.#ended = true;
    this.#stopWatching?.();
    this.#toOwner?.close();
    this.#releaseLock();
    return this.#server.end(deadline);
  }

  async #run(): Promise<void> {
    for (let attempts = 0; !this.#ended; attempts++) {
      try {
        if (await this.#followOwner().finally(() => this.#election.noteTried())) attempts = 0;
        if (this.#ended || await this.#takeOver()) return;
        this.#election.problem = undefined;
      } catch (error) {
        this.#election.problem = refusalFor(this.#folder, error).message;
      }
      await sleep(backoffAfter(attempts));
    }
  }

  /** Stays connected to the owner. Resolves when the connection closes, with whether it ever reached an owner. */
  #followOwner(): Promise<boolean> {
    return new Promise((resolve) => {
      let met = false;
      this.#toOwner = dial(this.#folder, plainValues, {
        opened: () => {
          met = true;
          this.#election.problem = undefined;
          sendResumeList(this.#toOwner!, this.#watched.values());
        },
        receive: (kind, _id, _route, payload) => {
          if (kind === RESUME_LIST) {
            for (const address of payload.value() as Address[]) this.#watched.set(address.name, address);
            this.#election.becomeInformed();
          }
        },
        closed: () => resolve(met),
      }, () => this.#suspectOwner());
    });
  }

  /** The owner has sent no HELLO. Only the lock can tell whether it is dead or slow. */
  #suspectOwner(): void {
    try {
      if (this.#ended || !this.#tryLock()) return;
    } catch {
      // `#takeOver` comes next, and reports the same error.
    }
    this.#toOwner!.close();
  }

  #tryLock(): Lock | undefined {
    // The folder may have been deleted since, and recreated by anyone, so check it again.
    return this.#lock ??= Lock.take(prepareFolder(this.#folder));
  }

  #releaseLock(): void {
    this.#lock?.release();
    this.#lock = undefined;
  }

  async #takeOver(): Promise<boolean> {
    if (!this.#tryLock()) return false;
    try {
      await this.#server.listen();
    } catch (error) {
      this.#releaseLock();
      throw error;
    }
    this.#election.becomeOwner();
    this.#server.watched.resume(this.#watched.values());
    this.#stopWatching = every(WATCH_MS, () => this.#restoreFiles().catch(() => this.#coordinator.shutdown(0)));
    return true;
  }

  /**
   * Recreates the lock and socket if a temp-file cleaner deleted them, or a new process would become a second owner.
   * @throws If another process has taken the lock already, or the files cannot be created.
   */
  async #restoreFiles(): Promise<void> {
    // Check the socket first. Otherwise the folder could vanish after the lock check, and `listen` would fail.
    const { reachable } = this.#server;
    if (!this.#lock!.intact) {
      const lock = Lock.take(prepareFolder(this.#folder));
      if (!lock) throw new Error("Another process has the lock");
      this.#lock!.release();
      this.#lock = lock;
    }
    if (!reachable) await this.#server.listen();
  }
}
