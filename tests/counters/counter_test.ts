import { counter, shutdown } from "@soloist/actors";
import { assertEquals, assertRejects, assertStrictEquals, assertThrows } from "@std/assert";
import { inBothModes, unique } from "../support/actors.ts";
import { inThread } from "../support/mod.ts";
import { adder, hammer } from "./fixtures/counter_actors.ts";

const actors = new URL("./fixtures/counter_actors.ts", import.meta.url);

Deno.test("a counter starts at 0, and each operation returns the value that it promises", async () => {
  const count = await counter(await unique("counter"));
  assertEquals([count.value, count.add(), count.add(2 ** 40), count.add(-(2 ** 40)), count.add(0)], [
    0,
    1,
    2 ** 40 + 1,
    1,
    1,
  ]);
  assertEquals([count.exchange(-5), count.value], [1, -5]);
  assertEquals([count.compareExchange(4, 9), count.value], [-5, -5]);
  assertEquals([count.compareExchange(-5, 9), count.value], [-5, 9]);
  assertEquals([count.update((value) => value * 3), count.value], [27, 27]);
  assertStrictEquals(count.update(() => -0), 0);
});

Deno.test("every string names a counter of its own, and opening it again gives the same one", async () => {
  const prefix = await unique("counter");
  const odd = ["", " ", "\0", "\ud800", "\ud801", "__proto__", "x".repeat(100_000)];
  const names = [...odd, ...Array.from({ length: 200 }, (_, i) => `/${i}`)].map((name) => prefix + name);
  for (const [index, name] of names.entries()) assertEquals((await counter(name)).exchange(index + 1), 0);
  for (const [index, name] of names.entries()) assertEquals((await counter(name)).value, index + 1);
});

Deno.test("update calls its function again after a race, and changes nothing if it throws", async () => {
  const name = await unique("counter");
  const [count, rival] = [await counter(name), await counter(name)];
  const seen: number[] = [];
  const result = count.update((value) => {
    if (seen.push(value) === 1) rival.add(5);
    return value * 10;
  });
  assertEquals([seen, result], [[0, 5], 50]);
  assertThrows(() => count.update(() => JSON.parse("{")), SyntaxError);
  assertEquals(rival.add(), 51);
});

Deno.test("a counter refuses whatever is not a safe integer, and keeps its value", async () => {
  const name = await unique("counter");
  const count = await counter(name);
  for (const bad of [0.5, NaN, Infinity, 2 ** 53, "1", 1n, null, Promise.resolve(1)] as number[]) {
    const attempts = [
      () => count.add(bad),
      () => count.exchange(bad),
      () => count.compareExchange(bad, 1),
      () => count.compareExchange(0, bad),
      () => count.update(() => bad),
    ];
    for (const attempt of attempts) assertThrows(attempt, typeof bad === "number" ? RangeError : TypeError, name);
  }
  assertThrows(() => count.update(1 as never), TypeError, "function");
  await assertRejects(() => counter(7 as never), TypeError, "string");
  assertEquals(count.value, 0);
});

inBothModes((test) => {
  test("threads that race on a counter lose no update", async () => {
    const name = await unique("counter");
    const times = 30_000;
    const taken = await Promise.all([
      hammer(name, 3, times),
      inThread(actors, "hammer", name, 3, times),
      inThread(actors, "hammer", name, 3, times),
    ]);
    assertEquals((await counter(name)).value, 9 * times);
    assertEquals(taken[0] + taken[1] + taken[2], 3 * times - 1);
  });

  test("a handler shares a counter with its caller, and the counter survives shutdown", async () => {
    const name = await unique("counter");
    const count = await counter(name);
    assertEquals([count.add(), await adder.add(name)], [1, 2]);
    await shutdown();
    assertEquals([count.add(), await adder.add(name), (await counter(name)).value], [3, 4, 4]);
  });
});
