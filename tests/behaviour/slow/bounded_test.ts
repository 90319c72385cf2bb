import { counter, stop, tell, view } from "@soloist/actors";
import { assertEquals, assertLess, assertRejects, assertThrows } from "@std/assert";
import { deadline } from "@std/async";
import process from "node:process";
import { inBothModes, unique } from "../../support/actors.ts";
import { bytes, depthOf, nested, scales } from "../fixtures/bounded_actors.ts";

const LIMIT = 64 * 2 ** 20;
/** Leaves room for the bytes that describe the value. */
const UNDER = LIMIT - 256;
const OVER = LIMIT + 1;

/** Runs `body` on a new actor, and fails if that takes 30 s or leaves the process larger by 12 times the limit. */
function capped(body: (member: ReturnType<typeof scales>) => Promise<void>): () => Promise<void> {
  return async () => {
    const member = scales(await unique("bounded"));
    const before = process.memoryUsage().rss;
    await deadline(body(member), 30_000);
    assertLess(process.memoryUsage().rss - before, 12 * LIMIT);
    await stop(member);
  };
}

inBothModes((declare) => {
  function test(name: string, body: Parameters<typeof capped>[0]): void {
    declare(name, capped(body));
  }

  test("a message just under 64 MiB arrives, and one just over is refused without losing its neighbours", async (member) => {
    const [under] = await Promise.all([
      member.weigh(bytes(UNDER)),
      assertRejects(() => member.weigh(bytes(OVER)), RangeError, "64 MiB"),
      member.weigh("after"),
    ]);
    assertThrows(() => tell(member).weigh(bytes(OVER)), RangeError, "64 MiB");
    assertEquals([under, await member.handled()], [[[UNDER, 7]], 2]);
  });

  test("the arguments of a message count together, and text counts like bytes", async (member) => {
    await assertRejects(() => member.weigh(bytes(LIMIT / 2), bytes(LIMIT / 2 + 1)), RangeError, "64 MiB");
    await assertRejects(() => member.weigh("x".repeat(OVER)), RangeError, "64 MiB");
    assertEquals(await member.weigh("x".repeat(UNDER)), [[UNDER, "x"]]);
  });

  test("a result just under 64 MiB arrives, and one just over rejects its call alone", async (member) => {
    const [, under] = await Promise.all([
      assertRejects(() => member.bytes(OVER), RangeError, "64 MiB"),
      member.bytes(UNDER),
    ]);
    assertEquals([under.length, under.at(-1)], [UNDER, 7]);
  });

  test("an error too large to travel still rejects its call", async (member) => {
    await assertRejects(() => member.throwBytes(OVER), Error);
    assertEquals(await member.handled(), 0);
  });

  test("a view just under 64 MiB is published, and one just over leaves the last value", async (member) => {
    const shown = await view(member);
    await member.showBytes(UNDER);
    await assertRejects(() => member.showBytes(OVER), RangeError, "64 MiB");
    const current = shown.current as Uint8Array;
    assertEquals([current.length, current.at(-1)], [UNDER, 7]);
    await member.showBytes(1);
    assertEquals(shown.current, Uint8Array.of(7));
  });

  test("arguments, results and views nest 1,000 deep and no deeper", async (member) => {
    const shown = await view(member);
    await member.showNested(1000);
    assertEquals(await member.depthOf(nested(1000)), 1000);
    assertEquals(depthOf(await member.nested(1000)), 1000);
    for (const levels of [1001, 200_000]) {
      await assertRejects(() => member.depthOf(nested(levels)), RangeError, "1,000");
      await assertRejects(() => member.nested(levels), RangeError, "1,000");
      await assertRejects(() => member.showNested(levels), RangeError, "1,000");
      await member.showNested(1000);
    }
    assertEquals(depthOf(shown.current), 1000);
  });

  test("a small value that would be vast or endless as a message is refused at the limit", async (member) => {
    function endless(): unknown {
      return Object.defineProperty({}, "next", { enumerable: true, get: endless });
    }
    await assertRejects(() => member.depthOf(endless()), RangeError, "1,000");
    await assertRejects(() => member.weigh(new Array(100_000).fill("x".repeat(2 ** 20))), RangeError, "64 MiB");
  });

  test("a value that only looks vast travels", async (member) => {
    let doubled: unknown[] = [];
    for (let level = 1; level < 200; level++) doubled = [doubled, doubled];
    assertEquals(await member.depthOf(doubled), 200);
    const sparse = Object.assign([], { [2 ** 32 - 2]: "end" });
    assertEquals(await member.weigh(sparse), [[2 ** 32 - 1, "end"]]);
  });
});

Deno.test("a counter reaches both ends of the safe integers, and refuses to pass them without changing", async () => {
  const count = await counter(await unique("bounded"));
  for (const sign of [1, -1]) {
    const end = sign * Number.MAX_SAFE_INTEGER;
    count.exchange(end - sign);
    assertEquals(count.add(sign), end);
    const attempts = [
      () => count.add(sign),
      () => count.add(end),
      () => count.exchange(end + sign),
      () => count.compareExchange(end, end + sign),
      () => count.update((value) => value + sign),
    ];
    for (const attempt of attempts) assertThrows(attempt, RangeError, "safe integer");
    assertEquals([count.value, count.add(-end)], [end, 0]);
  }
});
