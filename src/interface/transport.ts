// The core's interface for a transport that takes calls to another process: hubs, frames, links and calls in flight.
export { shutdown } from "../api/shutdown.ts";
export { NO_ARGUMENTS } from "../caller/call.ts";
export { setGroup } from "../caller/cluster_warning.ts";
export { beginClosing, hasSentMessages, keepsActorsHere } from "../caller/connection.ts";
export { CoordinatorHub } from "../caller/coordinator_hub.ts";
export { cutOff, loseInCrash } from "../caller/cut_off.ts";
export type { GroupHubs, HubEvents } from "../caller/hub.ts";
export { Backlog, CallTable } from "../caller/in_flight.ts";
export { sending } from "../caller/outstanding.ts";
export { Deadline } from "../caller/time_limits.ts";
export { type Endpoint, Link } from "../memory/link.ts";
export { type Closure, LinkMemory, NEAR } from "../memory/link_memory.ts";
export { ownPulse } from "../memory/pulse.ts";
export type { FrameSink } from "../memory/ring_reader.ts";
export type { Payload } from "../memory/ring_writer.ts";
export { Tickets } from "../memory/tickets.ts";
export { type Agent, type AgentServices, type Group, servingStore } from "../protocol/group.ts";
export {
  BACKGROUND,
  CALL,
  CALLER_GONE,
  CANCEL,
  CLOSING,
  type Contact,
  DEFINE,
  DROPPED,
  FAILURE,
  type Offer,
  type Origin,
  PROBE,
  RESULT,
  RETIRED,
  SERIAL_SHIFT,
  TELL,
  TICKETED,
  UNDEFINE,
} from "../protocol/messages.ts";
export { Placement } from "../protocol/placement.ts";
export { ResumeList } from "../protocol/resume_list.ts";
export { Routes, routesOver } from "../protocol/routes.ts";
export { SharedState } from "../protocol/shared_state.ts";
