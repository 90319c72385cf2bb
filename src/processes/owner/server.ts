// The owner's socket, and the connections that it has accepted.
import { once } from "node:events";
import { chmodSync, rmSync } from "node:fs";
import { createServer, type Server as Listener, type Socket } from "node:net";
import { type AgentServices, Placement, type SharedState } from "../../interface/transport.ts";
import { now, pollUntil } from "../../platform/clock.ts";
import { inodeOf } from "../election/lock.ts";
import { socketIn } from "../folder.ts";
import { CallerConnection, type ConnectionServices } from "./caller_connection.ts";
import { WatchFeed } from "./watched.ts";

/** An owner that has left waits for slow callers to read their last answers until its deadline, and at least this long. */
const LAST_ANSWERS_MS = 2000;

/** Serves other processes, from the coordinator's thread. */
export class Server implements ConnectionServices {
  readonly coordinator: AgentServices;
  readonly state: SharedState;
  readonly placement: Placement;
  readonly watched: WatchFeed;
  /** Whether this owner is leaving, and still waits for transactions. */
  finishing = false;
  readonly #path: string;
  readonly #connections = new Set<CallerConnection>();
  #listener: Listener | undefined;
  #inode: number | undefined;
  #leaving = false;

  constructor(folder: string, coordinator: AgentServices, state: SharedState) {
    this.#path = socketIn(folder);
    this.coordinator = coordinator;
    this.state = state;
    this.placement = new Placement(state);
    this.watched = new WatchFeed(state, coordinator);
  }

  /** Whether calls from other processes are unfinished. */
  get busy(): boolean {
    return [...this.#connections].some((connection) => connection.busy);
  }

  /** Whether the socket in the folder is this one's. */
  get reachable(): boolean {
    return inodeOf(this.#path) === this.#inode;
  }

  /** For the holder of the lock, who may replace whatever socket is there. */
  async listen(): Promise<void> {
    if (this.#leaving) return;
    this.#stopListening();
    rmSync(this.#path, { force: true });
    // Without `exclusive`, a worker of node:cluster would have its primary listen.
    const listener = createServer((socket) => this.#accept(socket)).listen({ path: this.#path, exclusive: true });
    // A failed accept, as when descriptors run out, concerns that caller alone, which tries again.
    this.#listener = listener.on("error", () => {});
    await once(listener, "listening");
    chmodSync(this.#path, 0o600);
    this.#inode = inodeOf(this.#path);
  }

  /**
   * Until the transactions that hold actors have ended, every caller is served as before. Their work must not overtake
   * its thread's other calls, and may depend on any caller's, as when it waits for another's update of a map.
   */
  leave(): void {
    this.#leaving = this.finishing = true;
    for (const connection of this.#connections) connection.refuseTransactions();
    this.released();
    this.#stopListening();
  }

  released(): void {
    if (this.finishing && ![...this.#connections].some((connection) => connection.hasTransactions)) this.#finish();
  }

  timedOut(): void {
    if (this.finishing) this.#finish();
  }

  async end(deadline: number): Promise<void> {
    for (const connection of this.#connections) connection.end();
    await pollUntil(() => {
      for (const connection of this.#connections) if (connection.flushed) connection.close();
      return this.#connections.size === 0;
    }, Math.max(deadline, now() + LAST_ANSWERS_MS));
  }

  remove(connection: CallerConnection): void {
    this.#connections.delete(connection);
    this.released();
  }

  #finish(): void {
    this.finishing = false;
    for (const connection of this.#connections) connection.leave();
  }

  #accept(socket: Socket): void {
    if (this.#leaving) socket.destroy();
    else this.#connections.add(new CallerConnection(socket, this));
  }

  #stopListening(): void {
    this.#listener?.close();
    this.#listener = undefined;
  }
}
