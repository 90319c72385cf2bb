import { assert, assertEquals } from "@std/assert";
import { realTime } from "../../../src/platform/clock.ts";
import { ClusterAlarm } from "../../../src/restate/alarm.ts";

/**
 * Plays a Restate whose clock is `ahead` of the service's, for a timer that is due in `wait` ms. In place of waiting for
 * an alarm, it moves every time back by that long.
 */
function deliver(wait: number, ahead: number): { alarms: number; late: number } {
  let at = realTime() + wait, arrived: number | undefined;
  for (let alarms = 0; alarms < 1000; alarms++) {
    const alarm = new ClusterAlarm({ version: 1, state: new Uint8Array(), alarm: arrived }, arrived);
    alarm.times = { byName: new Map([["timer", at]]), failure: undefined };
    if (alarm.due()) return { alarms, late: realTime() - at };
    const { send, stored } = alarm.plan(arrived !== undefined);
    assertEquals(stored.alarm, send);
    const pause = Math.max(send - (realTime() + ahead), 0);
    at -= pause;
    arrived = send - pause;
  }
  throw new Error("The alarm is sent again and again");
}

Deno.test("one alarm is enough when the clocks agree", () => {
  assertEquals(deliver(60_000, 0).alarms, 1);
});

Deno.test("an alarm that Restate's clock makes early is sent once more, for the right time", () => {
  const { alarms, late } = deliver(7_200_000, 3_600_000);
  assertEquals(alarms, 2);
  assert(late < 60_000, `${late} ms late`);
});

Deno.test("alarms back off when Restate's clock is ahead by far more than the wait", () => {
  for (const [ahead, most] of [[3_600_000, 8], [36_000_000, 11]]) {
    const { alarms, late } = deliver(60_000, ahead);
    assert(alarms <= most && late <= ahead, `${alarms} alarms, and ${late} ms late`);
  }
});
