// A job that runs once a minute, however many threads and processes are running. Start this several times and stop any
// of them: another one takes over the job. To use another period, pass it as an argument, in milliseconds.
//
//   deno run -R -W=. --allow-net=unix:$PWD/jobs.group/owner.sock examples/every_minute.ts
import process from "node:process";
import { actor, isActorThread, view } from "@soloist/actors";
import { shareAcrossProcesses } from "@soloist/actors/processes";
import { sqliteStore } from "@soloist/actors/sqlite";

export const report = actor(import.meta.url, {
  name: "report",
  store: sqliteStore("jobs.db"),
  init: () => ({ period: 0, next: undefined as number | undefined, runs: 0 }),
  on: {
    /** Every process calls this, but only the first call schedules the job. */
    every(self, period: number) {
      self.state.period = period;
      self.state.next ??= nextMultiple(period);
    },
  },
  timers: {
    send: {
      at: (state) => state.next,
      run({ state }) {
        // The state changes exactly once, but a crash before the commit repeats the side effects. So pass the run's
        // number to external systems as an idempotency key.
        console.log(`Report ${++state.runs}, for ${new Date(state.next!).toISOString()}`);
        // Count from now and not from `next`, so that a night of downtime gives one report and not hundreds.
        state.next = nextMultiple(state.period);
      },
    },
  },
  view: (state) => state.runs,
});

function nextMultiple(period: number): number {
  return (Math.floor(Date.now() / period) + 1) * period;
}

async function serve(): Promise<void> {
  await shareAcrossProcesses("jobs.group");
  await report.every(Number(process.argv[2] ?? 60_000));
  // A timer does not keep the process alive. This loop does, as a server would in a real program.
  for await (const runs of (await view(report)).changes()) console.log(`Process ${process.pid} has seen ${runs}`);
}

if (!isActorThread) await serve();
