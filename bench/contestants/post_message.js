// Plain postMessage at its leanest: a message is the bare argument or result, and replies match calls by their order.

import { add, swap } from "./peer_state.js";
import { listen, parent, startOwner } from "./peer_thread.js";

/** More than are ever in flight. */
const SLOTS = 1024;

/** A further calling thread passes the port that `invite` gave. */
export function open(_job, port = startOwner(import.meta.url)) {
  const resolvers = new Array(SLOTS);
  let sent = 0;
  let received = 0;
  listen(port, (reply) => resolvers[received++ % SLOTS](reply));
  function call(argument) {
    port.postMessage(argument);
    return new Promise((resolve) => resolvers[sent++ % SLOTS] = resolve);
  }
  function invite() {
    const { port1, port2 } = new MessageChannel();
    port.postMessage(port1, [port1]);
    return port2;
  }
  return { add: call, swap: call, invite };
}

function serve(port) {
  listen(port, (message) => {
    if (typeof message === "number") port.postMessage(add(message));
    else if (message instanceof MessagePort) serve(message);
    else port.postMessage(swap(message));
  });
}

if (parent) serve(parent);
