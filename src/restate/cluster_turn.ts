// The turn in which user code runs on Restate. It gives the turn's calls their idempotency keys and deadlock checks.
import type { Failure } from "../base/errors.ts";
import type { Call } from "../interface/calling.ts";
import { abortInTurn, type Address, callLabel, currentTurn, type Handler, NOBODY, Turn } from "../interface/hosting.ts";
import { after } from "../platform/clock.ts";
import { decodeStored } from "../stored_values/mod.ts";
import { Ancestry } from "./ancestry.ts";
import type { Parent } from "./delivery.ts";
import { type Config, Ingress } from "./ingress.ts";
import { Lanes } from "./lanes.ts";
import { abandonNote, digest, objectPath } from "./names.ts";
import { clusterValues } from "./refs.ts";
import { decodeRecord, type Hop, type Message, type Reply } from "./wire.ts";

const WITHDRAWAL_POLL_MS = 100;

/** One attempt by Restate to run one message. */
export interface Invocation {
  readonly id: string;
  readonly message: Message;
  /** Aborts when Restate no longer waits for this attempt. */
  readonly attemptEnded: AbortSignal;
}

/** One run of `init` or of a message's handlers, as the sender of the calls that it makes. */
export class ClusterTurn extends Turn implements Parent {
  /** Separate from the thread's lanes, so that the turn's calls never queue behind a message that is waiting for it. */
  readonly lanes: Lanes = new Lanes();
  /** Set if this run's result must be discarded, so that Restate retries the message. */
  abandoned: Failure | undefined = undefined;
  readonly #address: Address;
  readonly #actor: string;
  readonly #invocation: Invocation;
  readonly #ancestry: Ancestry;
  readonly #counts = new Map<string, number>();
  #watching = false;

  /** The cluster turn that the running code is part of, unless that has ended. */
  static current(): ClusterTurn | undefined {
    const turn = currentTurn();
    return turn instanceof ClusterTurn && turn.phase !== "done" ? turn : undefined;
  }

  constructor(handler: Handler, address: Address, invocation: Invocation) {
    // The outcome goes to Restate's journal, and not to a sender.
    super(NOBODY, 0, handler, []);
    this.#address = address;
    this.#actor = objectPath(address.name, invocation.message.key);
    this.#invocation = invocation;
    this.#ancestry = new Ancestry(this, this.#actor, invocation.id, invocation.message.path);
  }

  override describe(): string {
    return callLabel(this.#address, this.#invocation.message.key, this.handler.operation);
  }

  /** A turn on Restate is never parked or queued here, so cancelling it only aborts its signal. */
  override cancel(reason: unknown): void {
    if (this.cancelled || this.phase === "done") return;
    super.cancel(reason);
    abortInTurn(this);
  }

  /** Restate cannot notify a running attempt, so once a handler asks for its signal, the turn polls for an abort. */
  override get signal(): AbortSignal {
    if (this.#invocation.message.limited && !this.#watching) this.#watchForWithdrawal();
    return super.signal;
  }

  /**
   * A call's idempotency key. Calls are counted per actor and handler, so the key does not depend on how other calls
   * interleave. The arguments are left out, because a time or a random number among them would differ on a retry.
   */
  keyFor(actor: string, steps: Message["steps"]): string {
    const isInit = this.handler.mode === "life";
    const series = digest([this.#invocation.id, isInit, actor, steps?.map((step) => step.handler)]);
    const count = (this.#counts.get(series) ?? 0) + 1;
    this.#counts.set(series, count);
    return `${series}-${count}`;
  }

  checkForDeadlock(call: Call, actor: string, ingress: Ingress): Promise<readonly Hop[] | undefined> {
    return this.#ancestry.checkForDeadlock(call, actor, ingress);
  }

  abandon(error: unknown): void {
    this.abandoned ??= { error };
    this.cancel(error);
  }

  #watchForWithdrawal(): void {
    this.#watching = true;
    const ingress = Ingress.of(this.#address.engine!.config as Config);
    const look = async (): Promise<void> => {
      if (this.phase === "done" || this.cancelled) return;
      const note = await ingress.peek(abandonNote(this.#actor, this.#invocation.id));
      if (note) this.cancel(this.#reasonIn(note));
      else after(WITHDRAWAL_POLL_MS, look, true);
    };
    after(0, look, true);
  }

  #reasonIn(note: Uint8Array): unknown {
    try {
      return decodeStored(decodeRecord<Reply>(note, "why the caller gave up").value, clusterValues(this.#address));
    } catch (error) {
      return error;
    }
  }
}
