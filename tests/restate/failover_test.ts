import { assertEquals } from "@std/assert";
import { connect, createServer } from "node:net";
import { spawnFixture } from "../support/mod.ts";
import { clustered } from "./fixtures/clustered.ts";
import { printed, register, startCluster, startService } from "./support/cluster.ts";

/** One address for several service processes, as Restate expects of a deployment. */
function balance(port: number, backends: number[]) {
  let turn = 0;
  return createServer({ noDelay: true }, (near) => {
    const far = connect({ host: "127.0.0.1", port: backends[turn++ % backends.length], noDelay: true });
    for (const [from, to] of [[near, far], [far, near]]) {
      from.unref().on("error", () => to.destroy()).on("close", () => to.destroy()).pipe(to);
    }
  }).listen(port, "127.0.0.1").unref();
}

Deno.test("balances equal the acknowledged calls after a node and then a service are killed", async () => {
  const [nodes, ...services] = await Promise.all([startCluster(3), startService(9081), startService(9082)]);
  balance(9080, [9081, 9082]);
  await register(9080);
  // Until all three share the metadata, losing the first would lose the cluster.
  await printed(nodes[0], /configuration: v\d+; \[N\d, N\d, N\d\]/);

  const options = { denoFlags: ["-R", "--allow-net=127.0.0.1"], timeout: 120_000 };
  const clients = [1, 2, 3, 4].map(() => spawnFixture(new URL("./fixtures/teller.ts", import.meta.url), options));
  async function progress(name: string): Promise<void> {
    for (const client of clients) client.write(`${name}\n`);
    await Promise.all(clients.map((client) => client.waitFor(new RegExp(`passed ${name}`))));
  }
  await progress("the start");
  // The clients and services all prefer this node.
  await nodes[0].kill();
  await progress("the node's death");
  await services[0].kill();
  await progress("the service's death");

  const expected: Record<string, number> = {};
  for (const client of clients) client.write("end\n");
  for (const { code, stdout, stderr } of await Promise.all(clients.map((client) => client.exited))) {
    assertEquals([code, stderr], [0, ""]);
    const totals: Record<string, number> = JSON.parse(stdout.trim().split("\n").at(-1)!);
    for (const [name, amount] of Object.entries(totals)) expected[name] = (expected[name] ?? 0) + amount;
  }
  assertEquals(Object.keys(expected).length, 7);
  for (const [name, total] of Object.entries(expected)) assertEquals(await clustered.account(name).all(), total, name);
});
