// The limit for a server: state that no other thread can see, and no promise.

import { add } from "./peer_state.js";

export function open() {
  return { add, synchronous: true };
}
