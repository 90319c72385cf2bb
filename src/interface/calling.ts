// The core's interface for code that sends calls: refs, transports, hubs and the record of outstanding work.
export { CallPromise } from "../api/call_promise.ts";
export { collectionLabel } from "../api/collection_label.ts";
export { readyMade } from "../api/declare.ts";
export type { EngineDriver } from "../api/engine.ts";
export { printAs } from "../api/facade.ts";
export { attempt, tell, withLimits } from "../api/messages.ts";
export { dispatcher, familyTarget, type PackedRef, RefMaker, targetOf } from "../api/ref.ts";
export { Target } from "../api/target.ts";
export { mailboxMb } from "../caller/byte_limit.ts";
export {
  Call,
  type Carrier,
  type Limits,
  type LocalRef,
  type Member,
  newMember,
  onSend,
  type Transport,
} from "../caller/call.ts";
export { currentGroup, warnIfPerProcess } from "../caller/cluster_warning.ts";
export {
  ANY_ACTOR,
  beginHolding,
  endHolding,
  enqueue,
  isClosing,
  joinWheneverRunning,
  report,
  shutdownAllows,
} from "../caller/connection.ts";
export { findCoordinator, onCoordinator, sharedState } from "../caller/discovery.ts";
export { addWork, keepAlive, outstandingWork, removeWork, type Work } from "../caller/outstanding.ts";
export { CALLER_FIRST_MS } from "../caller/time_limits.ts";
export { renewAll } from "../caller/waits.ts";
