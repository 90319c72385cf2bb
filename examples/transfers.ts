// One lock per account becomes one actor per account. Two transfers that wait for each other would hang with nested
// locks. Here one of them is refused with the cycle in its error, and the other goes through.
//
//   deno run -R examples/transfers.ts
import { actorFamily, DeadlockError, isActorThread, start } from "@soloist/actors";
import { setTimeout as sleep } from "node:timers/promises";

const account = actorFamily(import.meta.url, {
  name: "account",
  init: () => ({ balance: 100 }),
  on: {
    deposit(self, amount: number): void {
      self.state.balance += amount;
    },
    async transfer(self, to: string, amount: number): Promise<void> {
      if (amount > self.state.balance) throw new RangeError(`${self.key} cannot pay ${amount}`);
      await sleep(200); // Stands for a fraud check, during which the opposite transfer starts.
      await account(to).deposit(amount);
      self.state.balance -= amount;
    },
  },
  reads: { balance: (self) => self.state.balance },
});

async function transfer(from: string, to: string, amount: number): Promise<void> {
  try {
    await account(from).transfer(to, amount);
  } catch (error) {
    if (!(error instanceof DeadlockError)) throw error;
    console.log(`cycle: ${error.cycle.join(" and ")}`);
    // The refused deposit never ran, so it is safe to try again.
    await transfer(from, to, amount);
  }
}

if (!isActorThread) {
  await Promise.all([start(account("alice")), start(account("bob"))]);
  await Promise.all([transfer("alice", "bob", 30), transfer("bob", "alice", 10)]);
  for (const name of ["alice", "bob"]) console.log(`${name}: ${await account(name).balance()}`);
}
