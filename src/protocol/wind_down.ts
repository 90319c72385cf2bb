// The order in which a shutdown ends the actors.
import { after, type Cancel, sleep } from "../platform/clock.ts";
import type { Phase } from "./messages.ts";

/** Why links close when a shutdown has run out of time, or a message came too late for it. */
export const SHUT_DOWN = "shutdown() ended the actor's thread first";

/** How long after the timeout the actors that are not stuck may take to stop. */
const GRACE_MS = 200;

/** A host, or the coordinator's handle on one. */
interface Stoppable {
  /** Runs one step of the shutdown, and returns whether there was anything to do. */
  windDown(phase: Phase): boolean | Promise<boolean>;
}

/** What is being shut down. */
interface Subject {
  readonly state: { readonly grace: number };
  hosts(): Stoppable[];
  /** Whether a caller still has messages to send that must come before the end. */
  draining(): boolean;
  /** Whether parked handlers must be left waiting for the moment, instead of being rejected. */
  serving?(): boolean;
  /** Rejects the unfinished calls from other threads. Each host rejects the calls from its own thread. */
  cutOff?(): void;
}

/**
 * Stops all actors in order. First every host finishes its messages, so that no actor is stopped while another still
 * needs it. Then the hosts stop their actors. A `dispose` may send more messages, so this repeats until none is left.
 * At the timeout, unfinished calls are rejected, and the actors that are not stuck get a grace period to `dispose`.
 */
export class WindDown {
  /** Resolves when the hosts may be ended. */
  readonly over: Promise<void>;
  readonly #subject: Subject;
  readonly #timers: Cancel[] = [];
  #expire!: () => void;
  /** Incremented whenever an `#until` ends, which stops the `#repeat` loops that began before. */
  #stage = 0;

  constructor(subject: Subject) {
    this.#subject = subject;
    this.over = this.#run();
  }

  /** Adds a timeout. The earliest one applies. */
  limit(timeout: number): void {
    if (this.#stage === 0) this.#timers.push(after(timeout, this.#expire));
  }

  async #run(): Promise<void> {
    if (await this.#until(this.#repeat(() => this.#stepInOrder()))) return;
    this.#subject.cutOff?.();
    // Run a separate loop for each host, because a blocked host never answers.
    const loops = this.#subject.hosts().map((host) => this.#repeat(() => host.windDown("salvage")));
    this.#timers.push(after(this.#subject.state.grace || GRACE_MS, () => this.#expire()));
    await this.#until(Promise.all(loops));
  }

  /** Whether `work` ended before the next call of `#expire`. */
  async #until(work: Promise<unknown>): Promise<boolean> {
    const inTime = await new Promise<boolean>((resolve) => {
      this.#expire = () => resolve(false);
      work.then(() => resolve(true));
    });
    this.#stage++;
    for (const cancel of this.#timers.splice(0)) cancel();
    return inTime;
  }

  async #repeat(step: () => boolean | Promise<boolean>): Promise<void> {
    const stage = this.#stage;
    for (let pause = 1; stage === this.#stage && await step(); pause = Math.min(pause * 1.5, 20)) await sleep(pause);
  }

  async #stepInOrder(): Promise<boolean> {
    if (this.#subject.serving?.()) return await this.#askAll("serve").then(() => true);
    // Check this before asking the hosts, so that they see the last message of a caller that has just finished.
    const draining = this.#subject.draining();
    return await this.#askAll("finish") || draining || await this.#askAll("stop");
  }

  async #askAll(phase: Phase): Promise<boolean> {
    return (await Promise.all(this.#subject.hosts().map((host) => host.windDown(phase)))).includes(true);
  }
}
