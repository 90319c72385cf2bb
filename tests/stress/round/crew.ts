import { spawnThread, type Thread, threadKinds } from "../../support/thread.ts";
import { Random } from "../../support/random.ts";
import { journal, plan, setup } from "./round.ts";

const WORKER = new URL("./worker.ts", import.meta.url);

interface Member {
  thread: Thread;
  sender: number;
  done: Promise<void>;
}

/** The calling workers. */
export class Crew {
  readonly #random = new Random(setup.seed, "crew");
  readonly #members: Member[] = [];
  #hired = 0;

  async fill(): Promise<void> {
    await Promise.all(Array.from({ length: plan.workers - this.#members.length }, () => this.#hire()));
  }

  /** Terminates a worker wherever it has got to, and starts another. */
  async killOne(): Promise<void> {
    const [{ thread, sender }] = this.#members.splice(this.#random.below(this.#members.length), 1);
    journal.setFate(sender, "killed");
    journal.count("kills");
    await Promise.all([thread.terminate(), this.fill()]);
  }

  /** Resolves once every call of the living workers has settled. */
  async finished(): Promise<void> {
    await Promise.all(this.#members.map(({ done }) => done));
  }

  async dismiss(): Promise<void> {
    await Promise.all(this.#members.map(({ thread }) => thread.terminate()));
  }

  async #hire(): Promise<void> {
    const label = `worker ${this.#hired++}`, sender = journal.newSender("caller");
    const thread = spawnThread(WORKER, this.#random.pick(threadKinds));
    await thread.run("prepare", setup);
    this.#members.push({ thread, sender, done: thread.run("call", sender, label) });
  }
}
