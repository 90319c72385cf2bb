import { createBirpc } from "birpc";
import { add, swap } from "./peer_state.js";
import { listen, parent, startOwner } from "./peer_thread.js";

function connect(port, functions) {
  // Its default timeout costs a timer per call, and Soloist has none by default.
  return createBirpc(functions, {
    post: (data) => port.postMessage(data),
    on: (onMessage) => listen(port, onMessage),
    timeout: -1,
  });
}

export function open() {
  // Each property read makes a new function, so read them once.
  const { add, swap } = connect(startOwner(import.meta.url), {});
  return { add, swap };
}

if (parent) connect(parent, { add, swap });
