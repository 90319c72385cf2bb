// The names and bytes of docs/restate.md. Clusters hold them, so add to this file and never change what is in it.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { withOptions } from "@soloist/actors";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { clustered } from "./fixtures/clustered.ts";
import { admin, query, register, startCluster, startService } from "./support/cluster.ts";
import { becomes } from "./support/waiting.ts";

const { list, odd, account } = clustered;

await Promise.all([startCluster(1), startService(9080)]);
await register(9080);

/** A record of format 1.1, in which BYTES stands for its one byte array. */
function record(json: string, bytes: string): string {
  const view = `{"$view":["Uint8Array",{"$buffer":[${bytes.length},null]},0,${bytes.length}]}`;
  return `\x01\x01${json.replace("BYTES", () => view)}\0${bytes}`;
}

async function stored(service: string, key: string): Promise<string | undefined> {
  const where = `service_name = '${service}' and service_key = '${key}' and key = 'state'`;
  const [row] = await query(`select value from state where ${where}`);
  return row && Buffer.from(row.value, "hex").toString();
}

async function invoke(key: string, body: string): Promise<string> {
  const headers = { "content-type": "application/octet-stream" };
  return await (await fetch(`http://127.0.0.1:8080/soloist.list/${key}/turn`, { method: "POST", headers, body }))
    .text();
}

Deno.test("names and keys are escaped, and long ones end in a digest", async () => {
  await Promise.all([odd.stop(), list("é 1-_").push(1), list("x".repeat(201)).push(2)]);
  const state = (value: string) => record('{"version":1,"state":BYTES}', value);
  assertEquals(await stored("soloist.restate_002fa_0020b_002ec_005f_d83d_de00_d800", "k."), state("0"));
  assertEquals(await stored("soloist.list", "k._00e9_00201-_005f"), state("[1]"));
  const digest = "dd61b338a61281955ffcee55ec24d69c7c613b3a210fd822ce8de416c19b89b3";
  assertEquals(await stored("soloist.list", `k.${"x".repeat(64)}.${digest}`), state("[2]"));
});

Deno.test("a ref is stored as its name, key and handlers, with no URL or header", async () => {
  await list("refs").push(withOptions(account("a"), { timeout: 5 }));
  const ref = '{"name":"account","key":"a","family":true,"handlers":["deposit","transfer","all"],"timeout":5}';
  assertEquals(await stored("soloist.list", "k.refs"), record('{"version":1,"state":BYTES}', `[{"$packed":${ref}}]`));
});

Deno.test("a state and a message of format 1.1 are read, and answered in it", async () => {
  const state = [...Buffer.from(record('{"version":1,"state":BYTES}', '["old"]'))];
  await admin("/services/soloist.list/state", { object_key: "k.planted", new_state: { state } });
  await becomes(() => stored("soloist.list", "k.planted"), Buffer.from(state).toString());
  const message = '{"key":"planted","steps":[{"handler":"push","args":BYTES}],"path":[],"limited":false,"tell":false}';
  assertEquals(
    await invoke("k.planted", record(message, '["new"]')),
    record('{"outcome":"returned","value":BYTES}', "2"),
  );
  assertEquals(await list("planted").all(), ["old", "new"]);
});

Deno.test("a nested call's idempotency key comes from its turn's invocation", async () => {
  await list("outer").run([["call", list("inner"), "push", 1], ["call", list("inner"), "push", 2]]);
  const [{ id }] = await query("select id from sys_invocation where target_service_key = 'k.outer'");
  const series = createHash("sha256").update(`["${id}",false,"/soloist.list/k.inner",["push"]]`).digest("hex");
  const rows = await query("select idempotency_key from sys_invocation where target_service_key = 'k.inner'");
  assertEquals(rows.map((row) => row.idempotency_key).sort(), [`${series}-1`, `${series}-2`]);
});

Deno.test("a state of a later format gives an error, and is left as it is", async () => {
  await admin("/services/soloist.list/state", { object_key: "k.future", new_state: { state: [2, 1, 65] } });
  await becomes(() => stored("soloist.list", "k.future"), "\x02\x01A");
  const { message } = await list("future").push(1).catch((error: Error) => error);
  assertStringIncludes(message, 'the state of list("future"): it has format 2.1');
  assertEquals(await stored("soloist.list", "k.future"), "\x02\x01A");
});

Deno.test("bytes that are no message get an error, and do not hold the actor", async () => {
  for (const body of ["", "\x09\x01{}", "\x01\x01{", "\x01\x01null"]) {
    assertStringIncludes(await invoke("k.garbage", body), "Cannot read a message");
  }
  assertEquals(await list("garbage").push(1), 1);
});
