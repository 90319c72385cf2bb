// What only a cluster does: its limits, its formats, and what happens when a service or the network fails.
import { assertEquals, assertInstanceOf, assertRejects, assertStringIncludes } from "@std/assert";
import {
  ActorCrashedError,
  ActorError,
  actorFamily,
  ActorStoppedError,
  chain,
  configure,
  inspect,
  shutdown,
  tell,
} from "@soloist/actors";
import { restate } from "@soloist/actors/restate";
import { generateKeyPairSync } from "node:crypto";
import { writeFileSync } from "node:fs";
import { connect } from "node:http2";
import { join } from "node:path";
import { runFixture } from "../support/mod.ts";
import { local } from "./fixtures/actors.ts";
import { clustered, detour, engine } from "./fixtures/clustered.ts";
import { relay } from "./fixtures/relay.ts";
import { ADMIN, newFolder, printed, query, register, startCluster, startService } from "./support/cluster.ts";
import { startProxy } from "./support/proxy.ts";
import { becomes, reached } from "./support/waiting.ts";

const { list, seeded, control } = clustered;
const script = new URL("./fixtures/script.ts", import.meta.url);
const denoFlags = ["-R", "--allow-net=127.0.0.1"];
const MIB = 2 ** 20;

configure({ threads: 2 });
const keyFile = join(newFolder(), "key.pem");
const pem = generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" });
writeFileSync(keyFile, pem);
const [node] = await startCluster(1, `worker.invoker.request-identity-private-key-pem-file = "${keyFile}"`);
await printed(node, /publickeyv1_\w+/);
const [identityKey] = node.log().match(/publickeyv1_\w+/)!;
let service = await startService(9080, "1", identityKey);
await register(9080);

async function restartService(version = 1): Promise<void> {
  await service.kill();
  service = await startService(9080, String(version), identityKey);
}

/** A caller's own definition of a served actor. Its handlers never run. */
// deno-lint-ignore no-explicit-any
function standIn(name: string, handlers: string[], via = engine): (key: string) => any {
  const on = Object.fromEntries(handlers.map((handler) => [handler, () => {}]));
  return actorFamily(import.meta.url, { name, engine: via, init() {}, on });
}

const versioned = standIn("versioned", ["get", "newer"]);

async function intervene(action: "cancel" | "kill", key: string): Promise<void> {
  const [{ id }] = await query(`select id from sys_invocation where target_service_key = 'k.${key}'`);
  const response = await fetch(`${ADMIN}/invocations/${id}/${action}`, { method: "PATCH" });
  assertEquals(response.ok, true, await response.text());
}

Deno.test("the service refuses a request that Restate has not signed", async () => {
  const session = connect("http://127.0.0.1:9080");
  const request = session.request({ ":path": "/discover" }).resume();
  const status = await new Promise((resolve) => request.on("response", (headers) => resolve(headers[":status"])));
  session.destroy();
  assertEquals(status, 401);
});

Deno.test("until and outside are refused", async () => {
  await assertRejects(() => list("parks").until(), ActorError, 'Cannot use self.until() in list("parks")');
  await assertRejects(() => list("parks").outside(), ActorError, "Cannot use self.outside()");
});

Deno.test("a pool is refused in a handler, and a local actor's ref in a message", async () => {
  await assertRejects(() => list("pools").run([["pool"]]), TypeError, "through a pool");
  await assertRejects(() => list("pools").push([local.list("x")]), TypeError, "holds a ref of the local actor");
});

Deno.test("a state that cannot be stored fails the call and stays as it was", async () => {
  await list("unstorable").push(1);
  const call = () => chain(list("unstorable"), (steps) => steps.push(2).keepFunction());
  await assertRejects(call, TypeError, 'Cannot store the state of list("unstorable"): it holds a function at [2]');
  assertEquals(await list("unstorable").all(), [1]);
});

Deno.test("arguments, a result and a state may each be just under 10 MiB, and no more", async () => {
  const ref = list("large"), size = 10 * MIB - 1000;
  const [echoed] = await chain(ref, (steps) => steps.grow(size).echo(new Uint8Array(size)));
  assertEquals(echoed.length, size);
  await assertRejects(() => ref.echo(new Uint8Array(10 * MIB)), RangeError, "larger than 10 MiB");
  await assertRejects(() => ref.grow(1000), RangeError, 'state of list("large"): it is larger than 10 MiB');
  assertEquals(await ref.push(1), 2);
});

Deno.test("an unregistered actor, and a handler that the service lacks, give the remedy", async () => {
  await assertRejects(() => standIn("unheard of", ["f"])("a").f(), ActorError, "not registered with Restate");
  await assertRejects(() => versioned("a").newer(), TypeError, 'the service has no handler named "newer", only get');
});

Deno.test("a ref works on a thread or a service that has not declared its actor", async () => {
  assertEquals(await relay.echo(list("relayed")), 1);
  await list("holder").push(versioned("held"));
  assertEquals(await list("holder").callStored("get"), "held");
  assertEquals((await inspect()).map(({ name }) => name), ["relay"]);
});

Deno.test("calls and tells apply once and in order through a network that loses requests and answers", async () => {
  const treatments = [
    "lose answer",
    "pass",
    "lose request",
    503,
    "pass",
    "lose answer",
    "lose answer",
    "pass",
  ] as const;
  const tokens = new Set();
  let count = 0;
  await using _proxy = await startProxy((request) => {
    tokens.add(request.headers.token);
    return treatments[count++ % treatments.length];
  }, 8090);
  const ref = detour("lossy"), items = Array.from({ length: 12 }, (_, index) => index);
  const lengths = await Promise.all(items.map((item) => item % 3 ? ref.push(item) : tell(ref).push(item)));
  assertEquals(lengths, items.map((item) => item % 3 ? item + 1 : undefined));
  assertEquals([await ref.all(), [...tokens]], [items, ["t"]]);
});

Deno.test("a call fails over from a silent URL, and outlasts a handler that is slower than one request", async () => {
  await using silent = await startProxy(() => "ignore");
  const slow = list("slow").run([["wait", "slow"], ["call", list("after slow"), "push", 1]]);
  await reached(clustered, "slow");
  await using renaming = await startProxy((request) => {
    request.url = request.url!.replace("soloist.two", "soloist.list");
    return "pass";
  });
  assertEquals(await standIn("two", ["push"], restate({ url: [silent.url, renaming.url] }))("over").push(1), 1);
  await control.open("slow");
  assertEquals(await slow, 1);
});

Deno.test("a burst over many keys completes", async () => {
  const keys = Array.from({ length: 300 }, (_, index) => `burst ${index}`);
  assertEquals(await Promise.all(keys.map((key) => list(key).key())), keys);
});

Deno.test("a handler that runs again applies its calls and tells once, and sees the same first state", async () => {
  const [ref, other] = [list("again"), list("again's friend")];
  const calls = [["random", other], ["tell", other, "push", "told"], ["call", other, "push", "called"]];
  const result = ref.run([["note", "ran"], ...calls, ["wait", "again"], ["call", other, "push", "last"]]);
  const reported = seeded("again").report(list("seed's friend"), "seed");
  await Promise.all([reached(clustered, "again"), reached(clustered, "seed")]);
  await restartService();
  await Promise.all([reached(clustered, "again"), reached(clustered, "seed")]);
  await Promise.all([control.open("again"), control.open("seed"), reported]);
  assertEquals([await result, await ref.all(), (await other.all()).slice(1)], [4, ["ran"], ["told", "called", "last"]]);
  assertEquals(await list("seed's friend").all(), [await seeded("again").all()]);
  assertEquals(await list("inits again").all(), ["init"]);
});

Deno.test("a handler whose call meets an outage runs again, and never sees the error", async () => {
  const result = list("outage").run([["note", "ran"], ["try", detour("outage"), "push", 1], ["note", "went on"]]);
  await printed(service, /cannot reach Restate at http:..127.0.0.1:8090.*Restate will run the handler again/);
  await using _proxy = await startProxy(() => "pass", 8090);
  assertEquals([await result, await list("outage").all(), await detour("outage").all()], [1, ["ran", "went on"], [1]]);
});

Deno.test("a handler that has given its call up is no part of a cycle, though it still runs", async () => {
  const [a, b] = [list("moved-on"), list("left-behind")];
  const inner = b.run([["wait", "b is busy"]]);
  await reached(clustered, "b is busy");
  const outer = a.run([["briefly", b, "run", [["call", a, "push", 1]]], ["wait", "moved on"]]);
  const calls = async (key: string, filter: string) =>
    (await query(`select id from sys_invocation where target_service_key = 'k.${key}' and ${filter}`)).length;
  await becomes(() => calls("left-behind", "target_handler_name = 'abandon' and status = 'completed'"), 1);
  await control.open("b is busy");
  await becomes(() => calls("moved-on", "status != 'completed'"), 2);
  await control.open("moved on");
  await Promise.all([inner, outer]);
  assertEquals(await a.all(), [1]);
});

Deno.test("a running call that an operator cancels keeps its changes", async () => {
  const call = list("cancelled").run([["note", 1], ["wait", "cancelled"]]);
  await reached(clustered, "cancelled");
  await intervene("cancel", "cancelled");
  await Promise.all([control.open("cancelled"), call]);
  assertEquals(await list("cancelled").all(), [1]);
});

Deno.test("a call that an operator kills rejects, and the actor goes on", async () => {
  const outcome = list("killed").run([["note", 1], ["wait", "killed"]]).catch((error: unknown) => error);
  await reached(clustered, "killed");
  await intervene("kill", "killed");
  assertInstanceOf(await outcome, ActorCrashedError);
  assertStringIncludes((await outcome).message, "Restate ended the invocation");
  assertEquals(await list("killed").all(), []);
});

Deno.test("the failure of a handler's tell goes to the service's onError", async () => {
  await list("teller").run([["tell", list("hearer"), "raise", new Error("from a tell")]]);
  await printed(service, /onError: from a tell/);
});

Deno.test("a script exits by itself, after its tells, and without waiting for a call that it gave up", async () => {
  assertEquals((await runFixture(script, { args: ["tell", "script"], denoFlags })).code, 0);
  assertEquals(await list("script").all(), Array.from({ length: 20 }, (_, index) => index));
  const { code, stdout } = await runFixture(script, { args: ["give up", "never opened"], denoFlags });
  assertEquals(code, 0);
  assertStringIncludes(stdout, "CallTimeoutError");
  await control.open("never opened");
});

Deno.test("a shutdown that runs out of time rejects the call, which the cluster still runs", async () => {
  const outcome = list("cut off").run([["wait", "cut off"], ["note", 1]]).catch((error: unknown) => error);
  await reached(clustered, "cut off");
  await shutdown({ timeout: 50 });
  await control.open("cut off");
  assertInstanceOf(await outcome, ActorStoppedError);
  await becomes(() => list("cut off").all(), [1]);
});

Deno.test("older state is migrated once, and a failed migration or an older service changes nothing", async () => {
  await Promise.all([versioned("plain").get(), versioned("stubborn").get()]);
  await restartService(2);
  assertEquals(await versioned("plain").get(), { stored: "plain", from: 1 });
  assertEquals(await versioned("plain").get(), { stored: "plain", from: 1 });
  await assertRejects(() => versioned("stubborn").get(), ActorError, "migrate failed: no way");
  await restartService(1);
  await assertRejects(() => versioned("plain").get(), ActorError, "version 2, newer than the definition's 1");
  assertEquals(await versioned("stubborn").get(), "stubborn");
});
