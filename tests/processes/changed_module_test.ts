import { assertEquals, assertStringIncludes } from "@std/assert";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { testGroup } from "./support/group.ts";

function deploy(file: string, release: string): void {
  writeFileSync(
    file,
    `import { actor } from "${import.meta.resolve("@soloist/actors")}";
    export const greeter = actor(import.meta.url, { name: "greeter", init: () => 0, on: { get: () => "${release}" } });`,
  );
}

testGroup("an old owner warns of a release that was deployed over its files, and a new one does not", async (group) => {
  const file = join(group.root, "state.mjs"), module = pathToFileURL(file);
  deploy(file, "One");
  const [owner] = await group.start(1, { module });
  deploy(file, "Two");
  const [fresh] = await group.start(1, { module });
  assertEquals(await fresh.run(({ greeter }) => greeter.get()), "Two");
  assertStringIncludes((await owner.finish()).stderr, "has changed or been deleted since the program imported it");
  assertEquals(await fresh.run(({ greeter }) => greeter.get()), "Two");
  assertEquals(await fresh.finish(), { code: 0, stderr: "" });
});
