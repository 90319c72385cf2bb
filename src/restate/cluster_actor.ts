// One actor, for the length of one run. Restate already gives the run exclusive access to the key (Serial), so there is
// no mailbox here. This file only gets from the stored state to the next state.
import { show } from "../base/checks.ts";
import { ActorError, type Failure } from "../base/errors.ts";
import { TIMER, timersOf, timeUnmoved } from "../features/timers/mod.ts";
import { report } from "../interface/calling.ts";
import {
  actorLabel,
  CHAIN,
  chainHandler,
  endTurn,
  explainedResult,
  type Handler,
  INIT,
  type Runner,
  runTurn,
  type Spec,
  type Turn,
  type TurnSelf,
} from "../interface/hosting.ts";
import { originIn } from "../interface/threads.ts";
import type { Extension } from "../interface/values.ts";
import { decodeStored } from "../stored_values/mod.ts";
import { ClusterState } from "./cluster_state.ts";
import { ClusterTurn, type Invocation } from "./cluster_turn.ts";
import { clusterValues } from "./refs.ts";
import { type Effect, failure, pack, type Reply, type Saved } from "./wire.ts";

/** Runs `init` or a message. Either rejects only if the run must be repeated: a handler's error is in the reply. */
export class ClusterActor implements Runner {
  readonly instance: ClusterState;
  readonly #spec: Spec;
  readonly #invocation: Invocation;
  readonly #extension: Extension;
  readonly #label: string;
  /** The callback that receives the outcome of the running turn. */
  #finish: ((failed: boolean, value: unknown) => void) | undefined = undefined;
  /** The name of the timer that this run is for. */
  #timer: string | undefined = undefined;

  constructor(spec: Spec, invocation: Invocation) {
    const { key } = invocation.message;
    this.#spec = spec;
    this.#invocation = invocation;
    this.#extension = clusterValues(spec.address);
    this.#label = actorLabel(spec.address, key);
    this.instance = new ClusterState(spec, key, this.#extension);
  }

  get state(): unknown {
    return this.instance.value;
  }

  set state(state: unknown) {
    this.instance.value = state;
  }

  async init(): Promise<Effect> {
    let saved: Saved | undefined;
    const { reply } = await this.#run(INIT, "life", async (turn) => {
      this.state = await this.#spec.init(this.instance.key);
      saved = this.instance.pack();
      // Only report an error from a timer's `at`. If the actor failed to start, no handler could repair the state.
      const { failure } = this.instance.times();
      if (failure) this.#report(failure.error, turn);
      return this.#packResult(undefined, turn);
    });
    return saved ? { saved, reply } : { reply };
  }

  async handle(stored: Uint8Array): Promise<Effect> {
    const rung = this.#invocation.message.alarm !== undefined;
    const { reply, turn, thrown } = await this.#run(rung ? TIMER : CHAIN, "write", async (turn, self) => {
      await this.instance.load(stored, this.#invocation.message.alarm);
      return this.#take(rung ? this.#dueTimer(turn) : chainHandler(this.#steps()), turn, self);
    });
    if (rung && thrown) this.#report(thrown.error, turn);
    if (this.#timer !== undefined) this.instance.alarm!.ran(this.#timer, thrown !== undefined);
    return this.instance.effect(reply, rung);
  }

  advance(turn: Turn, operation: number): void {
    turn.handler = { ...turn.handler, operation };
  }

  pauserFor(method: "until" | "outside"): never {
    const remedy = method === "until"
      ? "Return, and have the handler that changes the state tell() whoever waits"
      : "Await the work with the actor held, or tell() another actor to do it";
    throw new ActorError(
      `Cannot use self.${method}() in ${this.#label}: on Restate a handler cannot give its actor up. ${remedy}`,
    );
  }

  finish(_turn: Turn, failed: boolean, value: unknown): void {
    this.#finish!(failed, value);
  }

  #report(error: unknown, turn: Turn): void {
    report(error, originIn(this.#spec.address, this.instance.key, turn.handler.operation));
  }

  /** Runs `work`, which gives the bytes of a result, as one turn. */
  async #run(
    operation: number,
    mode: Handler["mode"],
    work: (turn: Turn, self: TurnSelf) => Promise<Uint8Array>,
  ): Promise<{ reply: Reply; turn: Turn; thrown: Failure | undefined }> {
    const handler = { operation, mode, run: (self: TurnSelf) => work(turn, self) };
    const { attemptEnded } = this.#invocation;
    attemptEnded.throwIfAborted();
    const turn: ClusterTurn = new ClusterTurn(handler, this.#spec.address, this.#invocation);
    turn.phase = "holding";
    const giveUp = (): void => turn.abandon(new ActorError(`Restate gave up this run of ${turn.describe()}`));
    attemptEnded.addEventListener("abort", giveUp);
    let reply: Reply, thrown: Failure | undefined;
    try {
      const value = await new Promise<Uint8Array>((resolve, reject) => {
        this.#finish = (failed, value) => failed ? reject(value) : resolve(value as Uint8Array);
        runTurn(turn, this);
      });
      reply = { outcome: "returned", value };
    } catch (error) {
      thrown = { error };
      reply = failure(error, this.#extension, turn.isCancellation(error) ? "cancelled" : "threw");
    }
    turn.phase = "done";
    attemptEnded.removeEventListener("abort", giveUp);
    // Wait until Restate has the turn's outgoing messages. Once the turn is in the journal, nothing would resend them.
    await turn.lanes.submitted();
    if (turn.abandoned) throw turn.abandoned.error;
    return { reply, turn, thrown };
  }

  /** Runs the handler, then keeps or undoes its changes by the same rules as for a local actor. */
  async #take({ run, mode }: Handler, turn: Turn, self: TurnSelf): Promise<Uint8Array> {
    turn.handler = { ...turn.handler, mode };
    let result: Uint8Array | undefined, thrown: Failure | undefined;
    try {
      const value = await Reflect.apply(run, undefined, [self]);
      // Encode the result before keeping the changes, because a result that cannot be sent fails the turn.
      result = this.#packResult(this.#invocation.message.tell ? undefined : value, turn);
    } catch (error) {
      thrown = { error };
    }
    const failure = mode === "write" ? endTurn(this.instance, thrown !== undefined, this.#spec.rollback) : undefined;
    if (failure && thrown) this.#report(failure.error, turn);
    if (thrown ?? failure) throw (thrown ?? failure)!.error;
    return result!;
  }

  /** The handler for the timer that has been due longest. Any other due timer gets an alarm of its own afterwards. */
  #dueTimer(turn: Turn): Handler {
    const alarm = this.instance.alarm!, due = alarm.due();
    if (alarm.times!.failure) this.#report(alarm.times!.failure.error, turn);
    if (!due) return { operation: TIMER, mode: "read", run() {} };
    const name = this.#timer = due.name;
    const run = async (self: TurnSelf): Promise<void> => {
      await Reflect.apply(timersOf(this.#spec)!.get(name)!.run, undefined, [self]);
      if (!this.instance.erasure && this.instance.times().byName.get(name) === due.at) {
        throw timeUnmoved(name, this.#label);
      }
    };
    return { operation: TIMER, mode: "write", run };
  }

  #steps(): { handler: Handler; args: unknown[] }[] {
    return this.#invocation.message.steps!.map((step) => {
      const handler = this.#spec.handlers.get(step.handler);
      if (handler) return { handler, args: [undefined, ...decodeStored(step.args, this.#extension) as unknown[]] };
      throw new TypeError(
        `Cannot call ${this.#label}.${step.handler}: the service has no handler named ${show(step.handler)}, only ` +
          `${this.#spec.address.handlers.join(", ")}. Deploy the definition that the caller has`,
      );
    });
  }

  #packResult(result: unknown, turn: Turn): Uint8Array {
    try {
      return pack(result, this.#extension);
    } catch (error) {
      throw explainedResult(error, turn);
    }
  }
}
