import { assert, assertEquals } from "@std/assert";
import { readdirSync, rmSync } from "node:fs";
import { spawnFixture } from "../support/mod.ts";
import { scaled } from "../support/scale.ts";
import { testGroup } from "./support/group.ts";

const ELECTED = new URL("./fixtures/elected.ts", import.meta.url);
const ROUNDS = scaled(3);

testGroup("ten processes that start at once elect one owner, also over the files of a killed group", async (group) => {
  for (let round = 0; round < ROUNDS; round++) {
    if (round % 3 === 0) rmSync(group.folder, { recursive: true, force: true });
    else assert(readdirSync(group.folder).includes("owner.lock"));
    const options = { args: [group.folder], denoFlags: ["-A"], timeout: 60_000 };
    const children = Array.from({ length: 10 }, () => spawnFixture(ELECTED, options));
    try {
      await Promise.all(children.map((child) => child.waitFor(/ready/)));
      for (const child of children) child.write("go");
      const lines = await Promise.all(children.map((child) => child.waitFor(/entered (\d+) (\d+) (\d+)\n/)));
      const owners = [...new Set(lines.map((line) => line[2]))];
      assertEquals(owners.length, 1, `In round ${round}`);
      assert(lines.some((line) => line[1] === owners[0]));
      assertEquals(lines.map((line) => Number(line[3])).sort((a, b) => a - b), [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
    } finally {
      await Promise.all(children.map((child) => child.kill()));
    }
  }
});
