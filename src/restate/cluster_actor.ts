// One actor for the length of one run. Restate has already given it the key to itself (Serial), so there is no mailbox
// here: only what happens between the stored state and the next one.
import { actorLabel, callLabel, handlersOf } from "../actor/address.ts";
import { chainHandler } from "../actor/built_in.ts";
import { abortInTurn, runInTurn } from "../actor/context.ts";
import { revive } from "../actor/migrate.ts";
import { CHAIN, INIT, TIMER } from "../actor/operations.ts";
import { invokeActorHandler, type TurnSelf } from "../actor/self.ts";
import type { Handler, Spec } from "../actor/spec.ts";
import { timeUnmoved } from "../features/timers/rules.ts";
import type { Failure, Owner, Turn } from "../actor/turn.ts";
import { show } from "../base/checks.ts";
import { ActorError } from "../base/errors.ts";
import { report } from "../caller/connection.ts";
import { sameBytes } from "../features/views/snapshot.ts";
import { originIn } from "../protocol/failures.ts";
import { explained } from "../protocol/payloads.ts";
import { decodeStored } from "../stored_values/mod.ts";
import type { Extension } from "../values/wire/mod.ts";
import { Alarm, type Times, timesOf } from "./alarm.ts";
import { ClusterTurn, type Invocation } from "./cluster_turn.ts";
import { clusterValues } from "./refs.ts";
import { type Effect, failure, pack, type Reply, type Saved, unseal } from "./wire.ts";

/** Runs `init` or a message. Either rejects only if the run must be repeated: a handler's error is in the reply. */
export class ClusterActor implements Owner {
  readonly key: string;
  state: unknown = undefined;
  /** Asked by `self.erase()`, and done if the turn ends well. */
  erasure: "asked" | "done" | undefined = undefined;
  readonly #spec: Spec;
  readonly #invocation: Invocation;
  readonly #extension: Extension;
  readonly #label: string;
  #loaded: { readonly before: Saved; readonly alarm: Alarm } | undefined = undefined;
  /** The state to store, if it may differ from the one that was loaded. */
  #kept: Saved | undefined = undefined;
  /** The name of the timer that this run is for. */
  #timer: string | undefined = undefined;

  constructor(spec: Spec, invocation: Invocation) {
    this.key = invocation.message.key;
    this.#spec = spec;
    this.#invocation = invocation;
    this.#extension = clusterValues(spec.address);
    this.#label = actorLabel(spec.address, this.key);
  }

  async init(): Promise<Effect> {
    let saved: Saved | undefined;
    const { reply } = await this.#run(INIT, "life", async (turn) => {
      this.state = await this.#spec.init(this.key);
      saved = { version: this.#spec.version, state: this.#packState() };
      // Failing to start over this would leave no way to mend the state.
      const { failure } = this.#times();
      if (failure) this.report(failure.error, turn);
      return this.#packResult(undefined, turn);
    });
    return saved ? { saved, reply } : { reply };
  }

  async handle(stored: Uint8Array): Promise<Effect> {
    const rung = this.#invocation.message.alarm !== undefined;
    const { reply, turn, thrown } = await this.#run(rung ? TIMER : CHAIN, "write", async (turn, self) => {
      await this.#load(stored);
      return this.#take(rung ? this.#dueTimer(turn) : chainHandler(this.#steps()), turn, self);
    });
    if (rung && thrown) this.report(thrown.error, turn);
    if (this.erasure === "done") return { reply, erased: true };
    if (!this.#loaded) return { reply };
    const { before, alarm } = this.#loaded;
    if (this.#timer !== undefined) alarm.ran(this.#timer, thrown !== undefined);
    const { stored: timers, send } = alarm.plan(rung);
    const { version, state } = this.#kept ?? before, saved = { version, state, ...timers };
    const same = version === before.version && sameBytes(state, before.state) && saved.alarm === before.alarm &&
      JSON.stringify(saved.retries) === JSON.stringify(before.retries);
    return { ...!same && { saved }, reply, ...send !== undefined && { alarm: send } };
  }

  /** Makes the turn go on as its next step. */
  advance(turn: Turn, operation: number): void {
    turn.handler = { ...turn.handler, operation };
  }

  describe(turn: Turn): string {
    return callLabel(this.#spec.address, this.key, turn.handler.operation);
  }

  test(): never {
    throw this.#localOnly("until", "Return, and have the handler that changes the state tell() whoever waits");
  }

  park(): never {
    throw this.#localOnly("outside", "Await the work with the actor held, or tell() another actor to do it");
  }

  report(error: unknown, turn: Turn): void {
    report(error, originIn(this.#spec.address, this.key, turn.handler.operation));
  }

  // No turn here is ever parked or queued.
  wake(): boolean {
    return false;
  }
  cancel(turn: Turn): void {
    abortInTurn(turn);
  }
  blockers(): Turn[] {
    return [];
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
    turn.owner = this;
    turn.phase = "holding";
    const giveUp = (): void => turn.abandon(new ActorError(`Restate gave up this run of ${this.describe(turn)}`));
    attemptEnded.addEventListener("abort", giveUp);
    let reply: Reply, thrown: Failure | undefined;
    try {
      reply = { outcome: "returned", value: await runInTurn(turn, invokeActorHandler, turn) as Uint8Array };
    } catch (error) {
      thrown = { error };
      reply = failure(error, this.#extension, turn.isCancellation(error) ? "cancelled" : "threw");
    }
    turn.phase = "done";
    attemptEnded.removeEventListener("abort", giveUp);
    // Nothing would send them again once the turn is in the journal.
    await turn.lanes.submitted();
    if (turn.abandoned) throw turn.abandoned.error;
    return { reply, turn, thrown };
  }

  /** Runs the handler, and keeps its changes or not, by the rules that hold on one machine. */
  async #take({ run, mode }: Handler, turn: Turn, self: TurnSelf): Promise<Uint8Array> {
    turn.handler = { ...turn.handler, mode };
    let result: Uint8Array | undefined, thrown: Failure | undefined;
    try {
      const value = await Reflect.apply(run, undefined, [self]);
      // First, because a result that cannot travel fails the turn.
      result = this.#packResult(this.#invocation.message.tell ? undefined : value, turn);
    } catch (error) {
      thrown = { error };
    }
    try {
      if (!thrown && this.erasure) this.erasure = "done";
      else if (mode === "write" && !(thrown && this.#spec.rollback)) this.#keep();
    } catch (error) {
      if (!thrown) throw error;
      this.report(error, turn);
    }
    if (thrown) throw thrown.error;
    return result!;
  }

  /** The turn of the timer that has been due for longest. Another alarm follows for the next. */
  #dueTimer(turn: Turn): Handler {
    const { alarm } = this.#loaded!, due = alarm.due();
    if (alarm.times!.failure) this.report(alarm.times!.failure.error, turn);
    if (!due) return { operation: TIMER, mode: "read", run() {} };
    const name = this.#timer = due.name;
    const run = async (self: TurnSelf): Promise<void> => {
      await Reflect.apply(this.#spec.timers!.get(name)!.run, undefined, [self]);
      if (!this.erasure && this.#times().byName.get(name) === due.at) throw timeUnmoved(name, this.#label);
    };
    return { operation: TIMER, mode: "write", run };
  }

  #steps(): { handler: Handler; args: unknown[] }[] {
    return this.#invocation.message.steps!.map((step) => {
      const handler = this.#spec.handlers.get(step.handler);
      if (handler) return { handler, args: [undefined, ...decodeStored(step.args, this.#extension) as unknown[]] };
      throw new TypeError(
        `Cannot call ${this.#label}.${step.handler}: the service has no handler named ${show(step.handler)}, only ` +
          `${handlersOf(this.#spec.address).join(", ")}. Deploy the definition that the caller has`,
      );
    });
  }

  /** A state that had to be migrated is kept whatever the handler does. */
  async #load(stored: Uint8Array): Promise<void> {
    const before = unseal<Saved>(stored, `the state of ${this.#label}`), { version } = this.#spec;
    const alarm = new Alarm(before, this.#invocation.message.alarm);
    this.#loaded = { before, alarm };
    const decode = (): unknown => decodeStored(before.state, this.#extension);
    this.state = await revive(this.#spec, before.version, decode, `Cannot load ${this.#label} from Restate`);
    if (before.version !== version) this.#kept = { version, state: this.#packState() };
    alarm.times = this.#times();
  }

  /** @throws If the state cannot be stored, or a timer's `at` fails. The latter keeps it, unless there is `rollback`. */
  #keep(): void {
    const times = this.#times();
    if (times.failure && this.#spec.rollback) throw times.failure.error;
    this.#kept = { version: this.#spec.version, state: this.#packState() };
    this.#loaded!.alarm.times = times;
    if (times.failure) throw times.failure.error;
  }

  #times(): Times {
    return timesOf(this.#spec, this.state, this.#label);
  }

  #packState(): Uint8Array {
    return this.#pack(this.state, `Cannot store the state of ${this.#label}`, "it");
  }

  #packResult(result: unknown, turn: Turn): Uint8Array {
    return this.#pack(result, `Cannot return from ${this.describe(turn)}`, "the result");
  }

  #pack(value: unknown, action: string, subject: string): Uint8Array {
    try {
      return pack(value, this.#extension);
    } catch (error) {
      throw explained(error, action, subject);
    }
  }

  #localOnly(method: string, remedy: string): Error {
    return new ActorError(
      `Cannot use self.${method}() in ${this.#label}: on Restate a handler cannot give its actor up. ${remedy}`,
    );
  }
}
