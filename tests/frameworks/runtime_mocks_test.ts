// The fake timers that come with the runtimes, in the orders that the behaviour tests leave out.
import { npmProject } from "../install/support/npm.ts";
import { assertPrints } from "../install/support/project.ts";
import { runFixture } from "../support/mod.ts";
import { addClockChecks } from "./support/apps.ts";

const script = new URL("../support/fixtures/clock_script.ts", import.meta.url);

for (const args of [["FakeTime", "before"], ["node:test", "after"]]) {
  Deno.test(`all waits end under ${args.join(", installed ")} the import, on Deno`, async () => {
    assertPrints(await runFixture(script, { args, denoFlags: ["-A"] }), "done");
  });
}

for (const node of ["node22", "node24"]) {
  Deno.test(`all waits end under node:test, installed after the import, on ${node}`, async () => {
    using project = await npmProject();
    addClockChecks(project);
    assertPrints(await project.run(node, "clock/clock_script.ts", "node:test", "after"), "done");
  });
}
