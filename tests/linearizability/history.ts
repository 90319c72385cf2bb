export type Operation = readonly [name: string, ...args: unknown[]];

/** One finished operation. The stamps come from a clock that all threads share, so no two are equal. */
export interface Entry {
  readonly operation: Operation;
  readonly result: unknown;
  readonly invoked: number;
  readonly returned: number;
}

/** For each thread, what it did, one operation after another. */
export type History = readonly (readonly Entry[])[];

/** The result of an operation that threw an error of this name. */
export function threw(name: string): { threw: string } {
  return { threw: name };
}

/** The most operations that were under way at one moment. */
export function peakOverlap(history: History): number {
  const events = history.flat().flatMap(({ invoked, returned }) => [[invoked, 1], [returned, -1]]);
  let underWay = 0;
  return Math.max(0, ...events.sort(([a], [b]) => a - b).map(([, change]) => underWay += change));
}

/** One line an operation, in the order invoked. */
export function describe(history: History): string {
  return history
    .flatMap((entries, thread) => entries.map((entry) => ({ thread, ...entry })))
    .sort((a, b) => a.invoked - b.invoked)
    .map(({ thread, operation: [name, ...args], result, invoked, returned }) =>
      `${invoked}..${returned} thread ${thread}: ${name}(${args.join(", ")}) gave ${JSON.stringify(result)}`
    )
    .join("\n");
}
