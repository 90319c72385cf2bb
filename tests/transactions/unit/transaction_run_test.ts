import { assertRejects } from "@std/assert";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Target } from "../../../src/api/target.ts";
import { ActorStoppedError, CallTimeoutError } from "../../../src/base/errors.ts";
import { EXPIRED, HOLD } from "../../../src/features/transactions/hold_requests.ts";
import { Transaction } from "../../../src/features/transactions/transaction_run.ts";

Deno.test("a transaction that times out between two actors says so, whichever thread's answer comes first", async () => {
  const address = { name: "account", module: "", handlers: [] }, sent = [];
  const targets = ["a", "b"].map((key) => new Target({ address, key }, { send: (call) => sent.push(call) }, undefined));
  const transaction = new Transaction(targets, () => {}, { timeout: 60_000 });
  const outcome = new Target(targets[0].member, transaction, transaction).call(HOLD, []);
  const rejected = assertRejects(() => outcome, CallTimeoutError);
  const [takeA, grantA] = sent;
  grantA.finish(false, 1);
  await nextTurn();
  // The hold on the first actor has expired, and so the second refuses.
  const [takeB, grantB] = sent.slice(2);
  takeB.finish(false, false);
  grantB.finish(true, new ActorStoppedError("its transaction no longer holds the actor"));
  await nextTurn();
  takeA.finish(false, EXPIRED);
  await rejected;
});
