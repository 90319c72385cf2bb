// Transactions that move an amount between two accounts. Each one in flight has a pair of its own.

import process from "node:process";
import { actorFamily, transaction } from "@soloist/actors";
import { sqliteStore } from "@soloist/actors/sqlite";

const definition = { init: () => 0, rollback: true, on: { add: (self, amount) => self.state += amount } };
const inMemory = actorFamily(import.meta.url, { ...definition, name: "accounts" });
const inFile = actorFamily(import.meta.url, {
  ...definition,
  name: "stored accounts",
  store: sqliteStore(process.env.BENCH_DATABASE),
});

export function open({ inFlight, stored }) {
  const account = stored ? inFile : inMemory;
  const pairs = Array.from({ length: inFlight }, (_, index) => [account(`payer ${index}`), account(`payee ${index}`)]);
  const free = [...pairs];
  return {
    add: (amount) => transfer(free.pop(), amount),
    async total() {
      const totals = await Promise.all(pairs.map(([, payee]) => payee.add(0)));
      return totals.reduce((sum, total) => sum + total);
    },
  };

  async function transfer(pair, amount) {
    const balance = await transaction(pair, async (from, to) => {
      await from.add(-amount);
      return await to.add(amount);
    });
    free.push(pair);
    return balance;
  }
}
