import { Piscina } from "piscina";

const ADD = { name: "add" };
const SWAP = { name: "swap" };

export function open({ inFlight }) {
  const pool = new Piscina({
    filename: new URL("./peer_state.js", import.meta.url).href,
    // The state has one owner, which need not wait for a round trip between tasks.
    minThreads: 1,
    maxThreads: 1,
    concurrentTasksPerWorker: inFlight,
    recordTiming: false,
  });
  return { add: (amount) => pool.run(amount, ADD), swap: (value) => pool.run(value, SWAP) };
}
