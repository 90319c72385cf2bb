// One actor for the length of one run. Restate has already given it the key to itself (Serial), so there is no mailbox
// here: only what happens between the stored state and the next one.
import { actorLabel, callLabel } from "../actor/address.ts";
import { chainHandler } from "../actor/built_in.ts";
import { abortInTurn, runInTurn } from "../actor/context.ts";
import { revive } from "../actor/migrate.ts";
import { CHAIN, INIT } from "../actor/operations.ts";
import { invokeActorHandler, TurnSelf } from "../actor/self.ts";
import type { Handler, Spec } from "../actor/spec.ts";
import type { Failure, Owner, Turn } from "../actor/turn.ts";
import { show } from "../base/checks.ts";
import { ActorError } from "../base/errors.ts";
import { report } from "../caller/connection.ts";
import { sameBytes } from "../memory/snapshot.ts";
import { originIn } from "../protocol/failures.ts";
import { explained } from "../protocol/payloads.ts";
import { decodeStored } from "../values/stored/mod.ts";
import type { Extension } from "../values/wire/mod.ts";
import { ClusterTurn, type Invocation } from "./cluster_turn.ts";
import { clusterValues, handlersOf } from "./refs.ts";
import { type Effect, failure, pack, type Reply, type Saved, unseal } from "./wire.ts";

/** Runs `init` or a message. Either rejects only if the run must be repeated: a handler's error is in the reply. */
export class ClusterActor implements Owner {
  readonly key: string;
  state: unknown = undefined;
  readonly #spec: Spec;
  readonly #invocation: Invocation;
  readonly #extension: Extension;
  readonly #label: string;
  #saved: Saved | undefined = undefined;

  constructor(spec: Spec, invocation: Invocation) {
    this.key = invocation.message.key;
    this.#spec = spec;
    this.#invocation = invocation;
    this.#extension = clusterValues(spec.address);
    this.#label = actorLabel(spec.address, this.key);
  }

  init(): Promise<Effect> {
    const run = async (): Promise<void> => {
      this.state = await this.#spec.init(this.key);
      this.#save();
    };
    return this.#run({ operation: INIT, mode: "life", run });
  }

  handle(stored: Uint8Array): Promise<Effect> {
    const run = async (self: TurnSelf): Promise<unknown> => {
      const turn = TurnSelf.turnOf(self), steps = chainHandler(this.#steps());
      const before = await this.#load(stored);
      if (steps.mode === "read") turn.handler = { ...turn.handler, mode: "read" };
      let result: unknown, thrown: Failure | undefined;
      try {
        result = await Reflect.apply(steps.run, undefined, [self]);
      } catch (error) {
        thrown = { error };
      }
      try {
        if (steps.mode === "write" && !(thrown && this.#spec.rollback)) this.#save(before);
      } catch (error) {
        if (!thrown) throw error;
        this.report(error, turn);
      }
      if (thrown) throw thrown.error;
      return this.#invocation.message.tell ? undefined : result;
    };
    return this.#run({ operation: CHAIN, mode: "write", run });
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

  async #run(handler: Handler): Promise<Effect> {
    const { attemptEnded } = this.#invocation;
    attemptEnded.throwIfAborted();
    const turn = new ClusterTurn(handler, this.#spec.address, this.#invocation);
    turn.owner = this;
    turn.phase = "holding";
    const giveUp = (): void => turn.abandon(new ActorError(`Restate gave up this run of ${this.describe(turn)}`));
    attemptEnded.addEventListener("abort", giveUp);
    let reply: Reply;
    try {
      const result = await runInTurn(turn, invokeActorHandler, turn);
      const action = `Cannot return from ${this.describe(turn)}`;
      reply = { outcome: "returned", value: this.#pack(result, action, "the result") };
    } catch (error) {
      reply = failure(error, this.#extension, turn.isCancellation(error) ? "cancelled" : "threw");
    }
    turn.phase = "done";
    attemptEnded.removeEventListener("abort", giveUp);
    // Nothing would send them again once the turn is in the journal.
    await turn.lanes.submitted();
    if (turn.abandoned) throw turn.abandoned.error;
    return this.#saved ? { saved: this.#saved, reply } : { reply };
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

  /** Returns the bytes of the state. One that had to be migrated is saved whatever the handler does. */
  async #load(stored: Uint8Array): Promise<Uint8Array> {
    const { version, state } = unseal<Saved>(stored, `the state of ${this.#label}`);
    const decode = (): unknown => decodeStored(state, this.#extension);
    this.state = await revive(this.#spec, version, decode, `Cannot load ${this.#label} from Restate`);
    return version === this.#spec.version ? state : this.#save();
  }

  #save(before?: Uint8Array): Uint8Array {
    const state = this.#pack(this.state, `Cannot store the state of ${this.#label}`, "it");
    if (!before || !sameBytes(state, before)) this.#saved = { version: this.#spec.version, state };
    return state;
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
      `Cannot use self.${method}() in ${this.#label}: on a cluster a handler cannot give its actor up. ${remedy}`,
    );
  }
}
