// A process's part in the election, on its coordinator's thread, where no code of the user's can hold it up. It keeps
// a connection to the owner, and tries for the lock whenever there is none or it has had no greeting.
import type { Address } from "../../interface/hosting.ts";
import { type Agent, type AgentServices, SharedState } from "../../interface/transport.ts";
import { plainValues } from "../../interface/values.ts";
import { type Cancel, every, sleep } from "../../platform/clock.ts";
import { dial, pauseAfter } from "../dial.ts";
import { prepareFolder, refusalFor } from "../folder.ts";
import type { FrameSocket } from "../frame_socket.ts";
import { WATCHED } from "../frames.ts";
import { Server } from "../owner/server.ts";
import { sendWatched } from "../owner/watched.ts";
import { ElectionStatus } from "./election_status.ts";
import { Lock } from "./lock.ts";

/** How often the owner looks whether its files are still there. */
const WATCH_MS = 500;

/** Once it is the owner, it stays so until its coordinator ends. */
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
    for (const address of declared) state.serving(address);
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

  /** It stays in the election, as this process's own last calls may find no other owner. */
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
        if (await this.#followOwner()) attempts = 0;
        if (this.#ended || await this.#takeOver()) return;
        this.#election.problem = undefined;
      } catch (error) {
        this.#election.problem = refusalFor(this.#folder, error).message;
      }
      await sleep(pauseAfter(attempts));
    }
  }

  /** Resolves when there is no owner to be reached, with whether there was one. */
  #followOwner(): Promise<boolean> {
    return new Promise((resolve) => {
      let met = false;
      this.#toOwner = dial(this.#folder, plainValues, {
        opened: () => {
          met = true;
          this.#election.problem = undefined;
          sendWatched(this.#toOwner!, this.#watched.values());
        },
        receive: (kind, _id, _route, payload) => {
          if (kind === WATCHED) {
            for (const address of payload.value() as Address[]) this.#watched.set(address.name, address);
            this.#election.becomeInformed();
          }
        },
        closed: () => resolve(met),
      }, () => this.#suspectOwner());
    });
  }

  /** The owner has not greeted this process. Only the lock can tell whether it is dead or slow. */
  #suspectOwner(): void {
    try {
      if (this.#ended || !this.#tryLock()) return;
    } catch {
      // `#takeOver` comes next, and reports the same error.
    }
    this.#toOwner!.close();
  }

  #tryLock(): Lock | undefined {
    // The folder may have been deleted since, and made again by anyone.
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
   * Whatever cleans temporary folders may delete the files, and a newcomer would then become a second owner.
   * @throws If one has already, or they cannot be made.
   */
  async #restoreFiles(): Promise<void> {
    // Asked first, or the folder could go between the two looks, and the socket would have none to be made in.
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
