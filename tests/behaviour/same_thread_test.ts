import { ActorStoppedError, counter, shutdown, tell } from "@soloist/actors";
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { setImmediate as loopTurn } from "node:timers/promises";
import { inBothModes, open, opened, testOnThreads, unique } from "../support/actors.ts";
import { longGrace } from "./fixtures/grace.ts";
import { neighbour, small } from "./fixtures/neighbours.ts";

let last = 1000;
const keys = (count) => Array.from({ length: count }, () => String(last += 2));

inBothModes((test) => {
  test("actors on one thread never share an argument or a result", async () => {
    const [from, to] = keys(2);
    assertEquals(await neighbour(from).thread(), await neighbour(to).thread());
    assertEquals(await neighbour(from).scribble(to), [[{ list: [1] }]]);
  });

  test("a value that cannot travel between threads cannot within one", async () => {
    const [from, to] = keys(2), [argument, result] = await neighbour(from).sendUntravelling(to);
    assertMatch(argument, /^Cannot call .*note: argument 1 .*symbol/);
    assertMatch(result, /^Cannot return from .*giveFunction: the result .*function/);
  });

  test("tells and calls within a thread keep their order and their arguments", async () => {
    const [from, first, second] = keys(3), expected = [[], []];
    for (let i = 0; i < 5000; i++) expected[i % 11 < 8 ? 0 : 1].push(i % 7 < 5 ? [i] : [i, { i }]);
    assertEquals(await neighbour(from).sendMixed(first, second, 5000), expected);
  });

  test("a call within a thread that is aborted at once never runs", async () => {
    const [from, to] = keys(2);
    assertEquals(await neighbour(from).abortAtOnce(to), ["given up", []]);
  });

  test("a burst within a thread is refused at the limit of its actor, and of no other", async () => {
    const [from, to] = keys(2);
    assertEquals(await small(from).flood(to), [5, "MailboxFullError"]);
  });

  test("actors that tell each other for ever leave room for timers and other callers", async () => {
    const [first, second, third] = keys(3);
    await neighbour(first).circle(second);
    await neighbour(third).note("meanwhile");
    await neighbour(first).endCircle();
    assertEquals(await neighbour(third).log(), [["meanwhile"]]);
  });

  test("a shutdown's timeout rejects a call within a thread, so that its caller can be disposed of", async () => {
    const [from, to] = keys(2), gate = await unique("neighbours");
    const cutOff = assertRejects(() => neighbour(from).awaitHang(to, gate), ActorStoppedError);
    await opened(gate);
    using _ = longGrace();
    const disposed = opened(`${gate}: ActorStoppedError`).finally(() => open(`${gate}: end`));
    await Promise.all([shutdown({ timeout: 0 }), cutOff, disposed]);
    assertEquals((await counter(`${gate}: ActorStoppedError`)).value, 1);
  });
});

testOnThreads("a batch of messages arrives although its sender blocks before it has ended it", async () => {
  const ref = neighbour(keys(1)[0]), gate = await unique("neighbours"), arrivals = await counter(gate);
  const word = new Int32Array(new SharedArrayBuffer(4));
  await ref.arrive(gate);
  for (let sent = 1; sent < 100; await loopTurn()) {
    // Sending from turn after turn of the event loop is what starts batches.
    tell(ref).arrive(gate);
    if (++sent % 5 !== 0) continue;
    for (let waits = 0; arrivals.value < sent && waits < 20_000; waits++) Atomics.wait(word, 0, 0, 1);
    assertEquals(arrivals.value, sent);
  }
  await ref.log();
});
