// Runs at most one slow background fetch at a time. Other callers can wait for it, with a timeout, and the actor keeps
// answering calls meanwhile.
//
//   deno run -R examples/background_fetch.ts
import { actor, isActorThread, tell } from "@soloist/actors";
import { setTimeout as sleep } from "node:timers/promises";

async function downloadRate(): Promise<number> {
  await sleep(2000);
  return 1.08;
}

const rates = actor(import.meta.url, {
  name: "rates",
  init: () => ({ rate: 1, fetching: false, fetches: 0 }),
  on: {
    async refresh(self) {
      if (self.state.fetching) return;
      self.state.fetching = true;
      self.state.fetches++;
      try {
        // Other messages run during the download. This handler gets the actor back afterwards, even on a failure.
        const rate = await self.outside(downloadRate);
        self.state.rate = rate;
      } finally {
        self.state.fetching = false;
      }
    },
    async join(self, timeout: number) {
      await self.until((state) => !state.fetching, { timeout });
      return self.state.rate;
    },
  },
  reads: { status: (self) => self.state },
});

if (!isActorThread) {
  for (let i = 0; i < 10; i++) tell(rates).refresh();
  const [during, hasty, patient] = await Promise.all([
    rates.status(),
    rates.join(20).catch((error) => error.name),
    rates.join(20_000),
  ]);
  console.log(`rate during the fetch: ${during.rate}`);
  console.log(`joined for 20 ms: ${hasty}`);
  console.log(`joined for 20 s: ${patient}`);
  console.log(`fetches for 10 refreshes: ${(await rates.status()).fetches}`);
}
