// Declares tests that run with a given number of threads.

import { configure, shutdown } from "@soloist/actors";

type Body = () => void | Promise<void>;
type Declare = (name: string, body: Body) => void;

let inUse: number | undefined;

/** Shuts down only to change the number, so tests of one kind share their threads and their actors' state. */
export async function useThreads(threads: number): Promise<void> {
  if (threads === inUse) return;
  if (inUse !== undefined) await shutdown();
  configure({ threads });
  inUse = threads;
}

function declareWith(threads: number, name: string, body: Body): void {
  Deno.test(name, async () => {
    await useThreads(threads);
    await body();
  });
}

/** Declares a test whose actors run on two threads. */
export function testOnThreads(name: string, body: Body): void {
  declareWith(2, name, body);
}

/** Declares the suite's tests twice: with actors on two threads, then with `threads: 0`. */
export function inBothModes(suite: (test: Declare, threads: number) => void): void {
  suite(testOnThreads, 2);
  suite((name, body) => declareWith(0, `${name} (threads: 0)`, body), 0);
}
