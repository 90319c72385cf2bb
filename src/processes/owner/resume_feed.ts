// Stored timers must resume after a change of owner, even if their actors get no message. So the owner sends its
// `ResumeList` to each process's agent, and each agent passes it to the next owner, which may be its own process.
import type { Address } from "../../interface/hosting.ts";
import { type AgentServices, ResumeList, type SharedState } from "../../interface/transport.ts";
import { packValue, plainValues } from "../../interface/values.ts";
import type { FrameSocket } from "../frame_socket.ts";
import { RESUME_LIST } from "../frames.ts";

export function sendResumeList(socket: FrameSocket, addresses: Iterable<Address>): void {
  socket.send(RESUME_LIST, 0, 0, packValue([...addresses], plainValues));
  socket.flush();
}

/** Keeps the agents' copies of the owner's `ResumeList` up to date. */
export class ResumeFeed {
  readonly #list: ResumeList;
  readonly #coordinator: AgentServices;
  readonly #agents = new Set<FrameSocket>();
  #announced: number;

  constructor(state: SharedState, coordinator: AgentServices) {
    this.#list = new ResumeList(state.heap);
    this.#coordinator = coordinator;
    this.#announced = this.#list.version;
    this.#follow();
  }

  /** Resumes the timers that an earlier owner watched. */
  resume(addresses: Iterable<Address>): void {
    const known = new Set(this.#list.addresses().map(({ name }) => name));
    const others = [...addresses].filter(({ name }) => !known.has(name));
    for (const address of others) this.#list.add(address);
    if (others.length > 0) this.#coordinator.resumeStoredWork();
  }

  addAgent(socket: FrameSocket): void {
    this.#agents.add(socket);
    sendResumeList(socket, this.#list.addresses());
  }

  removeAgent(socket: FrameSocket): void {
    this.#agents.delete(socket);
  }

  /** Runs before each batch of outcomes, so the agents learn of a timer no later than the caller that set it. */
  announce(): void {
    if (this.#list.version === this.#announced) return;
    this.#announced = this.#list.version;
    for (const socket of this.#agents) sendResumeList(socket, this.#list.addresses());
  }

  async #follow(): Promise<never> {
    for (;; this.announce()) await this.#list.changed(this.#announced);
  }
}
