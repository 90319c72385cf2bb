// Balances that outlive the process. Run it twice: the second run starts where the first one ended.
//
//   deno run -R -W=. --allow-env=BANK_FILE,RESTATE_URL examples/bank.ts
//
// The balances are in bank.db in the current folder, unless BANK_FILE names another file. With RESTATE_URL they are on a
// Restate cluster instead, and bank_service.ts runs the accounts. docs/restate.md has the steps.
import { account } from "./bank_accounts.ts";

const alice = account("alice");
const bob = account("bob");

async function printBalances(when: string): Promise<void> {
  console.log(`${when}: alice ${await alice.balance()}, bob ${await bob.balance()}`);
}

await printBalances("Opening balances");

// Each call resolves once its change is on disk. With SQLite, calls in flight together share a commit.
await Promise.all(Array.from({ length: 10 }, () => [alice.deposit(10), bob.deposit(5)]).flat());
await alice.withdraw(30);
await bob.withdraw(1_000_000).catch((error) => console.log(`Refused: ${error.message}`));

await printBalances("Closing balances");
