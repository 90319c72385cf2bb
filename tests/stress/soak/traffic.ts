import { chain, view, withOptions } from "@soloist/actors";
import { tallies } from "./actors.ts";

const LANES = 50;
const NEVER_MS = 600_000;

/** Makes `count` calls that each add 1: plain, chained, with a timeout and with a signal that outlives them. */
export async function makeCalls(count: number, note: string): Promise<void> {
  const { signal } = new AbortController();
  const ways = tallies.flatMap((ref) => {
    const timed = withOptions(ref, { timeout: NEVER_MS }), abortable = withOptions(ref, { signal });
    return [
      () => ref.add(note),
      () => timed.add(note),
      () => abortable.add(note),
      () => chain(ref, (steps) => steps.count().add(note)),
    ];
  });
  await view(tallies[0]);
  await Promise.all(Array.from({ length: LANES }, async () => {
    while (count > 0) await ways[count-- % ways.length]();
  }));
}
