import { assertMatch } from "@std/assert";
import { join } from "node:path";
import { packagePath } from "../../tools/on_demand.js";
import type { Project } from "../install/support/project.ts";
import { addClockChecks, appProject } from "./support/apps.ts";

const VITEST = packagePath("vitest", "4.1.12");

async function assertPasses(project: Project, tests: number, ...args: string[]): Promise<void> {
  project.link("vitest", VITEST);
  const { stdout } = await project.do("node24", join(VITEST, "vitest.mjs"), "run", ...args);
  assertMatch(stdout, new RegExp(`Tests +${tests} passed \\(${tests}\\)`));
}

for (const inline of [false, true]) {
  Deno.test(`actors outlive vi.resetModules, which ${inline ? "also runs" : "spares"} the library`, async () => {
    using project = await appProject("vitest");
    project.write("tsconfig.json", { extends: "./base/paths" });
    project.write("base/paths.json", { compilerOptions: { paths: { "@/*": ["../*"] } } });
    const config = project.read("vitest.config.js");
    if (inline) {
      project.write("vitest.config.js", config.replace("test: {", "$& server: { deps: { inline: [/soloist/] } },"));
    }
    await assertPasses(project, 4);
  });
}

Deno.test("under Vitest's fake timers all waits end, and expiry follows them with threads: 0", async () => {
  using project = await appProject("vitest");
  addClockChecks(project);
  for (const when of ["before", "after"]) {
    project.write(
      `clock/${when}.spec.ts`,
      `import { test, vi } from "vitest";
      ${when === "after" ? 'import "./clock_checks.ts";' : ""}
      vi.useFakeTimers();
      const { checkClock } = await import("./clock_checks.ts");
      test.each([0, 2])("threads: %i", (threads) => checkClock(threads, vi.advanceTimersByTime));`,
    );
  }
  await assertPasses(project, 4, "clock/");
});
