import { expose, wrap } from "comlink/dist/esm/comlink.mjs";
import nodeEndpoint from "comlink/dist/esm/node-adapter.mjs";
import { add, swap } from "./peer_state.js";
import { parent, startOwner } from "./peer_thread.js";

function endpoint(port) {
  return port.on ? nodeEndpoint(port) : port;
}

export function open() {
  // Each property read makes a new proxy, so read them once.
  const { add, swap } = wrap(endpoint(startOwner(import.meta.url)));
  return { add: (amount) => add(amount), swap: (value) => swap(value) };
}

if (parent) expose({ add, swap }, endpoint(parent));
