import { assert, assertEquals, assertFalse, assertLess } from "@std/assert";
import { isLinearizable, type Model } from "./checker.ts";
import { type Entry, type Operation, peakOverlap, threw } from "./history.ts";
import { queueSubject } from "./subjects/queue.ts";
import { register } from "./subjects/register.ts";

const cell = register(), queue = queueSubject.model;
const TIMED_OUT = threw("CallTimeoutError");

function during(invoked: number, returned: number, operation: Operation, result?: unknown): Entry {
  return { operation, result, invoked, returned };
}

Deno.test("the checker lets a read during a write see the old or the new value, and no other", () => {
  const sees = (value: number) => isLinearizable(cell, [[during(0, 3, ["set", 1])], [during(1, 2, ["get"], value)]]);
  assertEquals([0, 1, 2].map(sees), [true, true, false]);
});

Deno.test("the checker refuses a read that misses a finished write, or sees one that has not begun", () => {
  assertFalse(isLinearizable(cell, [[during(0, 1, ["set", 1])], [during(2, 3, ["get"], 0)]]));
  assertFalse(isLinearizable(cell, [[during(2, 3, ["set", 1])], [during(0, 1, ["get"], 1)]]));
});

Deno.test("the checker refuses an old value after another thread has seen the new one", () => {
  const write = [during(0, 9, ["set", 1])], fresh = [during(1, 3, ["get"], 1)];
  assert(isLinearizable(cell, [write, fresh, [during(2, 5, ["get"], 0)]]));
  assertFalse(isLinearizable(cell, [write, fresh, [during(4, 5, ["get"], 0)]]));
});

Deno.test("the checker tries both orders of overlapping puts, and only one of puts that follow each other", () => {
  const second = [during(2, 3, ["put", 2])];
  const takes = (a: number, b: number) => [during(5, 6, ["take"], a), during(7, 8, ["take"], b)];
  assert(isLinearizable(queue, [[during(0, 4, ["put", 1])], second, takes(1, 2)]));
  assert(isLinearizable(queue, [[during(0, 4, ["put", 1])], second, takes(2, 1)]));
  assertFalse(isLinearizable(queue, [[during(0, 1, ["put", 1])], second, takes(2, 1)]));
});

Deno.test("the checker lets a take wait for its item, but not end without one", () => {
  assert(isLinearizable(queue, [[during(0, 3, ["take"], 1)], [during(1, 2, ["put", 1])]]));
  assertFalse(isLinearizable(queue, [[during(0, 1, ["take"], undefined)]]));
});

Deno.test("the checker allows a timeout only where there is a limit, and only if it changed nothing", () => {
  const put = during(0, 1, ["put", 1], TIMED_OUT);
  assert(isLinearizable(queue, [[put, during(2, 3, ["size"], 0)]]));
  assertFalse(isLinearizable(queue, [[put, during(2, 3, ["size"], 1)]]));
  assertFalse(isLinearizable(queue, [[during(0, 1, ["size"], TIMED_OUT)]]));
});

Deno.test("the checker does not search again from a state that another order has reached", () => {
  const threads = 8;
  let tries = 0;
  const model: Model<number> = { initial: 0, rules: { get: (state) => (tries++, [state, state]) } };
  const reads = Array.from({ length: threads }, (_, i) => [during(i, threads + i, ["get"], 0)]);
  assertFalse(isLinearizable(model, [...reads, [during(100, 101, ["get"], 1)]]));
  assertLess(tries, threads * 2 ** threads);
});

Deno.test("the overlap of a history counts only operations that are under way together", () => {
  const [first, second] = [during(1, 2, ["get"]), during(3, 4, ["get"])];
  assertEquals(peakOverlap([[first], [second]]), 1);
  assertEquals(peakOverlap([[first], [second], [during(0, 5, ["get"])]]), 2);
});
