// Money moves between accounts, and an audit finds that it adds up to nothing.

import { actorFamily, type CallOptions, type Self, transaction } from "@soloist/actors";
import type { Random } from "../../../support/random.ts";
import { PLANNED } from "../history.ts";
import { canStore } from "../plan.ts";
import { history, plan, stored } from "./round.ts";

const behaviour = {
  init: () => 0,
  rollback: true,
  on: { add: (self: Self<number>, amount: number) => self.state += amount },
};
const banks = [
  actorFamily(import.meta.url, { ...behaviour, name: "accounts" }),
  actorFamily(import.meta.url, { ...behaviour, name: "stored accounts", ...stored, ...canStore && { idleTimeout: 5 } }),
].map((family) => ["0", "1", "2", "3"].map(family));

/** `meanwhile` runs between the two halves. */
export function transfer(random: Random, options: CallOptions, meanwhile: () => unknown): Promise<void> {
  const bank = random.pick(banks), amount = 1 + random.below(1000), fails = random.oneIn(5);
  return transaction([random.pick(bank), random.pick(bank)], async (from, to) => {
    await from.add(-amount);
    if (fails) throw new RangeError(PLANNED);
    await meanwhile();
    await to.add(amount);
  }, options);
}

export async function audit(options: CallOptions = {}): Promise<void> {
  for (const bank of banks) {
    const balances = await transaction(bank, (...held) => Promise.all(held.map((account) => account.add(0))), options);
    // A thread's crash takes some of the accounts that have no store, and leaves the others.
    const whole = (canStore && bank === banks[1]) || !plan.faults.includes("crashed thread");
    if (whole && balances.reduce((a, b) => a + b) !== 0) history.complain(`The accounts hold ${balances}`);
  }
}
