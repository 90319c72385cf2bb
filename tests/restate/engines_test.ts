import { configure } from "@soloist/actors";
import { local } from "./fixtures/actors.ts";
import { clustered } from "./fixtures/clustered.ts";
import { behaviours } from "./support/behaviour.ts";
import { register, startCluster, startService } from "./support/cluster.ts";

configure({ threads: 2 });
await Promise.all([startCluster(1), startService(9080)]);
await register(9080);

for (const [name, check] of Object.entries(behaviours)) {
  Deno.test(`locally, ${name}`, () => check(local, "local "));
  Deno.test(`on Restate, ${name}`, () => check(clustered, ""));
}
