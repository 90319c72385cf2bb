// Getting one call into Restate, and its outcome back.
import { randomUUID } from "node:crypto";
import { ActorCrashedError, ActorError } from "../base/errors.ts";
import { addWork, type Call, type Carrier, removeWork } from "../interface/calling.ts";
import type { Stage } from "../interface/threads.ts";
import type { Extension } from "../interface/values.ts";
import { after, now } from "../platform/clock.ts";
import { decodeStored } from "../stored_values/mod.ts";
import type { Fault } from "./fault.ts";
import type { Ingress, Progress } from "./ingress.ts";
import { ABANDON, objectPath, TURN } from "./names.ts";
import { packSteps } from "./steps.ts";
import { decodeRecord, encodeRecord, failure, type Hop, type Message, type Reply } from "./wire.ts";

/** How long to keep polling for the failure of a cancelled call, if the process lives that long. */
const LATE_MS = 600_000;

/** The cluster turn that makes a call. Restate may retry the turn, which then makes the call again. */
export interface Parent {
  /** An idempotency key that the same call gets on every run. */
  keyFor(actor: string, steps: Message["steps"]): string;
  /** Resolves with the call's path of turns once it may be sent. Never rejects: a deadlock fails the call instead. */
  checkForDeadlock(call: Call, actor: string, ingress: Ingress): Promise<readonly Hop[] | undefined>;
  /** Discards this run, so that Restate retries it. */
  abandon(error: unknown): void;
}

/** One call on its way through a cluster: submitted, then collected. */
export class Delivery implements Carrier, Progress {
  mayHaveArrived = false;
  /** The ingress path of the actor. */
  readonly actor: string;
  readonly #call: Call;
  readonly #ingress: Ingress;
  readonly #extension: Extension;
  readonly #parent: Parent | undefined;
  readonly #steps: Message["steps"];
  readonly #idempotencyKey: string;
  readonly #path: Promise<readonly Hop[] | undefined> | readonly Hop[];
  readonly #forgotten = new AbortController();
  #invocation: string | undefined;
  #withdrawn: { reason: unknown } | undefined;

  /** @throws {TypeError | RangeError} If an argument cannot travel. */
  constructor(call: Call, ingress: Ingress, extension: Extension, parent: Parent | undefined) {
    this.#call = call;
    this.#ingress = ingress;
    this.#extension = extension;
    this.#parent = parent;
    this.#steps = packSteps(call, extension);
    this.actor = objectPath(call.member.address.name, call.member.key);
    this.#idempotencyKey = parent?.keyFor(this.actor, this.#steps) ?? randomUUID();
    this.#path = parent?.checkForDeadlock(call, this.actor, ingress) ?? [];
    call.carrier = this;
    addWork(call);
  }

  /** A turn's call is sent even if it was cancelled, because an earlier run of the turn may already have sent it. */
  get wanted(): boolean {
    return !this.#call.settled || this.#parent !== undefined;
  }

  /** Whether the caller may still cancel the call, with the guarantee that it never ran. */
  get recallable(): boolean {
    return this.#call.limits !== undefined && !this.#call.settled && !this.#parent;
  }

  withdraw(_call: Call, reason: (started: boolean) => unknown): Stage {
    if (!this.mayHaveArrived && !this.#parent) return "waiting";
    this.#withdrawn = { reason: reason(true) };
    this.#passOnWithdrawal();
    return "running";
  }

  forget(call: Call): void {
    removeWork(call);
    // A pool still needs the outcome, because it gives the member its next call only when the handler has ended.
    if (!call.onEnd) this.#forgotten.abort();
  }

  /**
   * Resolves with true once the cluster has the call in its log, or with false if the call has ended instead.
   * @throws {Fault} Which the caller must pass to `fail`.
   */
  async submit(): Promise<boolean> {
    const call = this.#call, path = await this.#path;
    if (path) {
      const { member: { key }, limits, isTell: tell } = call;
      const body = encodeRecord({ key, steps: this.#steps, path, limited: limits !== undefined, tell });
      const request = { path: `${this.actor}/${TURN}`, idempotencyKey: this.#idempotencyKey, body };
      this.#invocation = await this.#ingress.send(request, this);
    }
    if (this.#invocation === undefined) this.#drop();
    this.#passOnWithdrawal();
    return this.#invocation !== undefined;
  }

  /**
   * Resolves once the caller has had its answer.
   * @throws {Fault} Which the caller must pass to `fail`.
   */
  async collect(): Promise<void> {
    const output = await this.#ingress.output(this.#invocation!, this.#forgotten.signal);
    if (output) this.#deliver(output);
    else this.#watch(50, now() + LATE_MS);
  }

  /** Fails the call because its own request failed, or a request ahead of it in its lane did. */
  fail({ message, kind, cause }: Fault): void {
    const { label } = this.#call, options = cause === undefined ? undefined : { cause };
    const error = this.mayHaveArrived
      ? new ActorCrashedError(`The outcome of ${label} is unknown (it applies once at most): ${message}`, options)
      : new ActorError(`Cannot call ${label}: ${message}. The call was not delivered`, options);
    // Retry the whole turn. A handler that mistook an outage for a refusal could undo its half of a change, although
    // the other actor has applied the other half.
    if (kind === "outage") this.#parent?.abandon(error);
    if (this.#call.settled && !this.mayHaveArrived) this.#drop();
    else this.#finish(true, error);
  }

  #deliver(output: Uint8Array): void {
    let reply: Reply, value: unknown;
    try {
      reply = decodeRecord<Reply>(output, `the reply to ${this.#call.label}`);
      value = decodeStored(reply.value, this.#extension);
    } catch (error) {
      return this.#finish(true, error);
    }
    if (reply.outcome === "cancelled" && this.#call.settled) this.#drop();
    else this.#finish(reply.outcome !== "returned", value);
  }

  /** Polls for the outcome of a cancelled call, without keeping the process alive (Cancelled cleanly). */
  #watch(delay: number, deadline: number): void {
    after(delay, async () => {
      const output = await this.#ingress.peek(this.#invocation!);
      if (output) this.#deliver(output);
      else if (now() < deadline) this.#watch(delay * 1.5, deadline);
    }, true);
  }

  /** Sends the cancellation reason to where the turn's `self.signal` polls for it. Best effort, with no retry. */
  #passOnWithdrawal(): void {
    if (!this.#withdrawn || this.#invocation === undefined || !this.#call.limits) return;
    const body = encodeRecord(failure(this.#withdrawn.reason, this.#extension, "cancelled"));
    this.#ingress.offer({ path: `${this.actor}/${ABANDON}`, idempotencyKey: this.#invocation, body });
  }

  #finish(failed: boolean, value: unknown): void {
    removeWork(this.#call);
    this.#call.finish(failed, value);
  }

  #drop(): void {
    removeWork(this.#call);
    this.#call.dropped();
  }
}
