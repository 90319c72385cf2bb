import { parentPort } from "node:worker_threads";
import { expose, wrap } from "comlink/dist/esm/comlink.mjs";
import nodeEndpoint from "comlink/dist/esm/node-adapter.mjs";
import { add, swap } from "./peer_state.js";
import { isOwner, startOwner } from "./peer_thread.js";

export function open() {
  // Each property read makes a new proxy, so read them once.
  const { add, swap } = wrap(nodeEndpoint(startOwner(import.meta.url)));
  return { add: (amount) => add(amount), swap: (value) => swap(value) };
}

if (isOwner) expose({ add, swap }, nodeEndpoint(parentPort));
