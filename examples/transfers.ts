// One lock per account becomes one actor per account, and nested locks become a transaction. Transfers in opposite
// directions cannot deadlock, and one that fails half-way changes nothing.
//
//   deno run -R examples/transfers.ts
import { actorFamily, isActorThread, transaction } from "@soloist/actors";

const account = actorFamily(import.meta.url, {
  name: "account",
  rollback: true,
  init: () => ({ balance: 100 }),
  on: {
    deposit(self, amount: number): void {
      self.state.balance += amount;
    },
    withdraw(self, amount: number): void {
      if (amount > self.state.balance) throw new RangeError(`${self.key} cannot pay ${amount}`);
      self.state.balance -= amount;
    },
  },
  reads: { balance: (self) => self.state.balance },
});

function transfer(from: string, to: string, amount: number): Promise<void> {
  return transaction([account(from), account(to)], async (payer, payee) => {
    await payee.deposit(amount);
    await payer.withdraw(amount);
  });
}

if (!isActorThread) {
  await Promise.all([transfer("alice", "bob", 30), transfer("bob", "alice", 10)]);
  await transfer("alice", "bob", 500).catch((error) => console.log(`refused: ${error.message}`));
  for (const name of ["alice", "bob"]) console.log(`${name}: ${await account(name).balance()}`);
}
