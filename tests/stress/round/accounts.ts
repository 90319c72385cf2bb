// The transactions under stress. Money moves between accounts, and an audit finds that it adds up to nothing.

import { actorFamily, type CallOptions, type Self, transaction } from "@soloist/actors";
import { sqliteStore } from "@soloist/actors/sqlite";
import { join } from "node:path";
import type { Random } from "../../support/random.ts";
import { canStore } from "./plan.ts";
import { journal, setup } from "./round.ts";
import { PLANNED } from "./send.ts";

const behaviour = {
  init: () => 0,
  rollback: true,
  on: { add: (self: Self<number>, amount: number) => self.state += amount },
};
const inMemory = actorFamily(import.meta.url, { ...behaviour, name: "accounts" });
const stored = canStore
  ? actorFamily(import.meta.url, {
    ...behaviour,
    name: "stored accounts",
    idleTimeout: 5,
    store: sqliteStore(join(setup.folder, "stress.db")),
  })
  : inMemory;
const banks = [inMemory, stored].map((family) => ["0", "1", "2", "3"].map(family));

export async function transfer(id: number, random: Random, options: CallOptions): Promise<void> {
  const bank = random.pick(banks), fails = random.oneIn(5);
  await transaction([random.pick(bank), random.pick(bank)], async (from, to) => {
    journal.ran(id);
    await from.add(-id);
    if (fails) throw new RangeError(PLANNED);
    await to.add(id);
  }, options);
  journal.count("transactions");
}

export async function audit(options: CallOptions = {}): Promise<void> {
  for (const bank of banks) {
    const balances = await transaction(bank, (...held) => Promise.all(held.map((account) => account.add(0))), options);
    // A crash or a shutdown takes the accounts that have no store.
    const whole = journal.intact || (canStore && bank === banks[1]);
    if (whole && balances.reduce((a, b) => a + b) !== 0) journal.complain(`The accounts hold ${balances}`);
  }
}
