// The same transactions, one at a time however many are asked for.

import { open as openTransfers } from "./soloist_transfers.js";

export function open(job) {
  const { add, total } = openTransfers({ ...job, inFlight: 1 });
  let last = Promise.resolve();
  return { add: (amount) => last = last.then(() => add(amount)), total };
}
