import { assertEquals, assertGreaterOrEqual } from "@std/assert";
import { delay } from "@std/async";
import { join } from "node:path";
import { runFixture, spawnFixture, tempFolder } from "../../support/mod.ts";
import { Random } from "../../support/random.ts";
import { scaled, SEED } from "../../support/scale.ts";

const TELLERS = new URL("../fixtures/tellers.ts", import.meta.url), TOTAL = 10_000;
const TRANSFERS = scaled(20_000), KILLS = scaled(10);
const options = { denoFlags: ["-A"], timeout: 600_000 };

function auditsIn(stdout) {
  const audits = [...stdout.matchAll(/^audit (.*)\n/gm)].map(([, json]) => JSON.parse(json));
  assertEquals(audits.filter(({ total }) => total !== TOTAL), []);
  return audits;
}

/** Checks each acknowledged payment against the audits after it, in this output and, through `latest`, the next. */
function checkPayments(stdout, latest) {
  auditsIn(stdout).slice(0, 1).forEach(({ paid }) =>
    latest.forEach((count, payer) => assertGreaterOrEqual(paid[payer], count, `a payment of ${payer} was lost`))
  );
  const acks = [...stdout.matchAll(/^ack (\d) (\d+)\n/gm)];
  assertEquals(new Set(acks.map(([line]) => line)).size, acks.length, "a payment's number was acknowledged twice");
  for (const [, payer, count] of acks) latest[payer] = Math.max(latest[payer], Number(count));
}

Deno.test("four threads' random transfers all end, and every audit sees the same total", async () => {
  const { code, stdout, stderr } = await runFixture(TELLERS, { ...options, args: [`${SEED}`, `${TRANSFERS}`] });
  assertEquals({ code, stderr }, { code: 0, stderr: "" });
  const audits = auditsIn(stdout), sum = ({ paid }) => paid.reduce((a, b) => a + b);
  assertEquals(sum(audits.at(-1)), TRANSFERS);
  assertGreaterOrEqual(audits.filter((audit) => sum(audit) > 0 && sum(audit) < TRANSFERS).length, 1);
  console.log(`${audits.length} audits; ${stdout.match(/longest .*/)}`);
});

Deno.test("the total and every acknowledged transfer survive SIGKILL at any moment", async () => {
  using folder = tempFolder();
  const env = { BANK_FILE: join(folder.path, "bank.db") },
    latest = Array(10).fill(0),
    random = new Random(SEED, "kills");
  for (let round = 0; round <= KILLS; round++) {
    await using child = spawnFixture(TELLERS, { ...options, env, args: [`${round}`] });
    await child.waitFor(round < KILLS ? /^ack/m : /^audit.*\n/m);
    await delay(random.below(80));
    const { signal, stdout, stderr } = await child.kill();
    assertEquals({ signal, stderr }, { signal: "SIGKILL", stderr: "" });
    checkPayments(stdout, latest);
  }
  assertGreaterOrEqual(latest.reduce((a, b) => a + b), KILLS);
});

Deno.test("the stored total survives the death of actors' threads and of callers at any moment", async () => {
  using folder = tempFolder();
  const env = { BANK_FILE: join(folder.path, "bank.db"), BANK_CRASHES: `${KILLS}` };
  await using child = spawnFixture(TELLERS, { ...options, env, args: [`${SEED}`] });
  await child.waitFor(/^crashed enough/m);
  const { stdout, stderr } = await child.kill();
  assertEquals(stderr, "");
  assertGreaterOrEqual(auditsIn(stdout).length, KILLS);
  checkPayments(stdout, Array(10).fill(0));
});
