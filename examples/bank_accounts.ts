// The accounts of bank.ts. Each is an actor of its own, so a change writes one balance and not the whole bank.
import process from "node:process";
import { actorFamily } from "@soloist/actors";
import { restate } from "@soloist/actors/restate";
import { sqliteStore } from "@soloist/actors/sqlite";

const url = process.env.RESTATE_URL;

export const account = actorFamily(import.meta.url, {
  name: "account",
  engine: url ? restate({ url }) : undefined,
  store: url ? undefined : sqliteStore(process.env.BANK_FILE ?? "bank.db"),
  init: () => ({ balance: 0 }),
  on: {
    deposit(self, amount: number): number {
      checkAmount(amount);
      return self.state.balance += amount;
    },
    withdraw(self, amount: number): number {
      checkAmount(amount);
      const { balance } = self.state;
      if (amount > balance) throw new RangeError(`${self.key} has ${balance}, which is less than ${amount}`);
      return self.state.balance -= amount;
    },
  },
  reads: {
    balance: (self): number => self.state.balance,
  },
});

function checkAmount(amount: number): void {
  if (!Number.isSafeInteger(amount) || amount <= 0) throw new RangeError(`${amount} is not a whole amount above 0`);
}
