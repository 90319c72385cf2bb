// The core's interface for code that runs on an actor's thread: operations, turns, state, and the hooks on them.
export { Actor, actorOf } from "../actor/actor.ts";
export { ActorTable, onDefinitionLoaded, type TableHooks } from "../actor/actor_table.ts";
export { actorId, actorLabel, type Address, fileOf } from "../actor/address.ts";
export { abortInTurn, currentTurn, extendWithTurn, runOutsideTurns } from "../actor/context.ts";
export { deadlock, startProbe } from "../actor/deadlock.ts";
export { endTurn, type Erasure, type TurnChanges } from "../actor/end_turn.ts";
export type { HostServices } from "../actor/host_services.ts";
export { type Follower, Instance, type Prepared } from "../actor/instance.ts";
export { mailboxFull, refusalOf } from "../actor/limits.ts";
export {
  type BoundStep,
  callLabel,
  CHAIN,
  chainHandler,
  countOperations,
  defineOperation,
  FIRST_HANDLER,
  INIT,
  operationName,
  operationOf,
  RESUME,
  START,
  START_HANDLER,
  type Step,
  STOP,
} from "../actor/operations.ts";
export { declaredAddresses, findDeclared, hasDeclarationsFrom, noSuchHandler } from "../actor/registry.ts";
export { setReloader } from "../actor/reloader.ts";
export { runTurn, wrapTurns } from "../actor/run_turn.ts";
export { type Runner, TurnSelf } from "../actor/self.ts";
export { defineOption, IS_EMPTY, type Spec } from "../actor/spec.ts";
export {
  type Handler,
  internalSender,
  NOBODY,
  type Probe,
  type Reply,
  type Scheduler,
  type Sender,
  Turn,
  type Wait,
} from "../actor/turn.ts";
export { WaitingRoom } from "../actor/waiting_room.ts";
export { explainedResult } from "../host/receiver.ts";
