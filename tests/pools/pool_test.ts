import {
  ActorCrashedError,
  CallTimeoutError,
  chain,
  counter,
  inspect,
  MailboxFullError,
  pool,
  start,
  stop,
  tell,
  view,
  withOptions,
} from "@soloist/actors";
import { assertEquals, assertLessOrEqual, assertRejects, assertThrows } from "@std/assert";
import { collectReports, inBothModes, open, opened, testOnThreads, unique } from "../support/actors.ts";
import { runFixture } from "../support/mod.ts";
import { crew, narrow } from "./fixtures/pool_actors.ts";

testOnThreads("a pool's members are spread over the threads", async () => {
  const gate = await unique("pool"), four = pool(crew, 4);
  const calls = [0, 1, 2, 3].map(() => four.hold(gate));
  await opened(`${gate}: in`, 4);
  await open(gate);
  const members = await Promise.all(calls);
  assertEquals(members.map(({ key }) => key), ["0", "1", "2", "3"]);
  assertEquals(members.filter(({ threadId }) => threadId === members[0].threadId).length, 2);
});

testOnThreads("a pool goes on after a member's thread has died", async () => {
  collectReports();
  const one = pool(crew, 1);
  const [crash, next] = [one.exit(), one.echo("next")];
  await assertRejects(() => crash, ActorCrashedError);
  assertEquals(await next, "next");
});

inBothModes((test) => {
  test("a pool runs no more calls at once than its size", async () => {
    const name = await unique("pool"), three = pool(crew, 3);
    const seen = await Promise.all(Array.from({ length: 60 }, () => three.overlap(name)));
    assertLessOrEqual(Math.max(...seen), 3);
  });

  test("calls go to a free member, never behind a busy one", async () => {
    const gate = await unique("pool"), two = pool(crew, 2);
    const slow = two.hold(gate);
    assertEquals(await Promise.all([1, 2, 3, 4].map((n) => two.echo(n))), [1, 2, 3, 4]);
    await open(gate);
    await slow;
  });

  test("calls, tells and chains that wait start in the order sent, with their arguments as they were", async () => {
    const name = await unique("pool"), one = pool(crew, 1), value = { n: 1 };
    const first = one.mark(name);
    tell(one).mark(name);
    const calls = [first, chain(one, (member) => member.mark(name).mark(name)), one.mark(name), one.echo(value)];
    value.n = 2;
    assertEquals(await Promise.all(calls), [1, 4, 5, { n: 1 }]);
  });

  test("an abort drops the waiting calls, and a member stays busy until its handler ends", async () => {
    const gate = await unique("pool"), two = pool(crew, 2), controller = new AbortController();
    const calls = Array.from({ length: 50 }, () => withOptions(two, { signal: controller.signal }).hold(gate));
    await opened(`${gate}: in`, 2);
    controller.abort("enough");
    for (const call of calls) assertEquals(await call.catch((reason) => reason), "enough");
    const late = await assertRejects(() => withOptions(two, { timeout: 5 }).hold(gate), CallTimeoutError);
    assertEquals(late.started, false);
    await open(gate);
    await Promise.all([two.work(), two.work()]);
    assertEquals((await counter(`${gate}: in`)).value, 2);
  });

  test("a call that throws or cannot be sent frees its member", async () => {
    const one = pool(crew, 1);
    await assertRejects(() => one.echo(() => {}), TypeError, "function");
    const outcomes = await Promise.allSettled([one.fail(), one.echo(Symbol()), one.echo(1)]);
    assertEquals(outcomes.map((outcome) => outcome.reason?.name ?? outcome.value), ["RangeError", "TypeError", 1]);
  });

  test("start and stop reach every member, after the calls that wait", async () => {
    const five = pool(crew, 5);
    const live = async () => (await inspect()).filter(({ name }) => name === "pool: crew").length;
    await start(five);
    assertEquals(await live(), 5);
    await Promise.all([...Array.from({ length: 20 }, () => five.work()), stop(five)]);
    assertEquals(await live(), 0);
  });

  test("no more calls wait for a pool than mailboxLimit, not counting those given up", async () => {
    const gate = await unique("pool"), one = pool(narrow, 1);
    const calls = [one.hold(gate), one.hold(gate)];
    await assertRejects(() => withOptions(one, { timeout: 1 }).hold(gate), CallTimeoutError);
    calls.push(one.hold(gate));
    await assertRejects(() => one.hold(gate), MailboxFullError, "mailboxLimit");
    await open(gate);
    await Promise.all(calls);
  });

  test("a pool refuses a bad family or size, a view and being sent", async () => {
    assertThrows(() => pool(crew("a"), 2), TypeError, "the family");
    assertThrows(() => pool(() => ({}), 2), TypeError, "the ref");
    assertThrows(() => pool(crew), TypeError, "size");
    for (const size of [0, -1, 1.5, NaN, Infinity]) assertThrows(() => pool(crew, size), RangeError, "size");
    await assertRejects(() => view(pool(crew, 2)), TypeError, "pool");
    await assertRejects(() => crew("0").echo(pool(crew, 2)), TypeError, "a pool");
  });
});

Deno.test("a call that waits behind an abandoned one keeps the process alive", async () => {
  const { code, stdout, stderr } = await runFixture(new URL("./fixtures/pool_script.ts", import.meta.url));
  assertEquals([code, stdout], [0, "answered CallTimeoutError\n"], stderr);
});
