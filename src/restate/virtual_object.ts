// A definition as one of Restate's virtual objects.
import type * as Restate from "@restatedev/restate-sdk/fetch";
import { messageOf } from "../base/errors.ts";
import type { Spec } from "../interface/hosting.ts";
import { plainValues } from "../interface/values.ts";
import { realTime } from "../platform/clock.ts";
import { ClusterActor } from "./cluster_actor.ts";
import { ABANDON, serviceName, STATE, TURN } from "./names.ts";
import { decodeRecord, type Effect, encodeRecord, failure, type Message, pack, type Reply } from "./wire.ts";

/** Restate's SDK, which is loaded only when an actor is served. */
export type Sdk = typeof Restate;

/** The object that runs the actors of one definition. */
export function virtualObject(sdk: Sdk, spec: Spec): Restate.VirtualObjectDefinition<string, unknown> {
  const bytes = { input: sdk.serde.binary, output: sdk.serde.binary };
  return sdk.object({
    name: serviceName(spec.address.name),
    handlers: {
      [TURN]: sdk.handlers.object.exclusive(
        bytes,
        async (context: Restate.ObjectContext, input: Uint8Array) =>
          encodeRecord(await turn(sdk, spec, context, input)),
      ),
      [ABANDON]: sdk.handlers.object.shared(
        bytes,
        (_context: Restate.ObjectSharedContext, reason: Uint8Array) => Promise.resolve(reason),
      ),
    },
    options: {
      // A journal holds three copies of the state, and nothing here reads it once the call has ended.
      journalRetention: 0,
      // Cancelling would otherwise drop the state of a turn whose calls to other actors have been applied.
      explicitCancellation: true,
    },
  });
}

async function turn(sdk: Sdk, spec: Spec, context: Restate.ObjectContext, input: Uint8Array): Promise<Reply> {
  let message: Message;
  try {
    message = decodeRecord<Message>(input, "a message for an actor");
    if (!isMessage(message)) throw new TypeError("Cannot read a message for an actor: it is some other record");
  } catch (error) {
    // Restate would retry a throw, and hold the actor meanwhile.
    return failure(error, plainValues);
  }
  // Nothing stays loaded between calls, so a stop only has to wait for the messages before it, which it has done.
  if (message.steps === null) return nothing();
  const { id, attemptCompletedSignal: attemptEnded } = context.request();
  const invocation = { id, message, attemptEnded };

  /** User code runs in a journalled step, so that once its effect is recorded it never runs again. */
  async function step(name: string, run: (actor: ClusterActor) => Promise<Effect>): Promise<Effect> {
    const work = () =>
      run(new ClusterActor(spec, invocation)).then(encodeRecord, (cause) => {
        throw new Error(`${messageOf(cause)}. Restate will run the handler again`, { cause });
      });
    return decodeRecord<Effect>(await context.run(name, work, { serde: sdk.serde.binary }), "the journal of an actor");
  }

  let stored = await context.get(STATE, sdk.serde.binary);
  if (stored === null) {
    // An alarm that outlives an erased actor must not bring it back.
    if (message.alarm !== undefined) return nothing();
    // `init` is a separate step, so that a retried handler sees the same initial state, even if that is random.
    const { saved, reply } = await step("init", (actor) => actor.init());
    if (!saved) return reply;
    context.set(STATE, stored = encodeRecord(saved), sdk.serde.binary);
  }
  const state = stored;
  const { saved, reply, erased, alarm } = await step("handle", (actor) => actor.handle(state));
  if (saved) context.set(STATE, encodeRecord(saved), sdk.serde.binary);
  if (erased) context.clear(STATE);
  if (alarm !== undefined) {
    context.genericSend({
      service: serviceName(spec.address.name),
      key: context.key,
      method: TURN,
      parameter: encodeRecord({ key: message.key, steps: [], path: [], limited: false, tell: true, alarm }),
      inputSerde: sdk.serde.binary,
      // The delay differs in a replay, but Restate then uses the time that it recorded.
      delay: Math.max(alarm - realTime(), 0),
      // With a key, Restate keeps the outcome. Deadlock detection reads it to tell that a timer's turn has ended.
      idempotencyKey: id,
    });
  }
  return reply;
}

function nothing(): Reply {
  return { outcome: "returned", value: pack(undefined, plainValues) };
}

function isMessage(record: Partial<Message> | null): boolean {
  return typeof record?.key === "string" && Array.isArray(record.path) &&
    (record.steps === null || Array.isArray(record.steps));
}
