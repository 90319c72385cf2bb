// The owner's socket. Each calling thread or agent that connects gets a `CallerConnection`, which relays its calls to
// this process's hosts (relay.ts) and sends back outcomes, views (view_feed.ts) and the list of timers (resume_feed.ts).
import { once } from "node:events";
import { chmodSync, rmSync } from "node:fs";
import { createServer, type Server as Listener, type Socket } from "node:net";
import { type AgentServices, Placement, type SharedState } from "../../interface/transport.ts";
import { now, pollUntil } from "../../platform/clock.ts";
import { inodeOf } from "../election/lock.ts";
import { socketIn } from "../folder.ts";
import { CallerConnection, type ConnectionServices } from "./caller_connection.ts";
import { ResumeFeed } from "./resume_feed.ts";

/** The minimum time that a leaving owner gives slow callers to read their last replies, even past its deadline. */
const LAST_ANSWERS_MS = 2000;

/** Serves other processes, from the coordinator's thread. */
export class Server implements ConnectionServices {
  readonly coordinator: AgentServices;
  readonly state: SharedState;
  readonly placement: Placement;
  readonly watched: ResumeFeed;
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
    this.watched = new ResumeFeed(state, coordinator);
  }

  /** Whether calls from other processes are unfinished. */
  get busy(): boolean {
    return [...this.#connections].some((connection) => connection.busy);
  }

  /** Whether the socket file in the folder is still this server's. */
  get reachable(): boolean {
    return inodeOf(this.#path) === this.#inode;
  }

  /** Replaces any existing socket file, so only the holder of the lock may call this. */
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
   * Starts to leave. Every caller is still served until the transactions that hold actors have ended. A transaction's
   * calls must not overtake its thread's other calls, and may depend on another caller, such as its update of a map.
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
