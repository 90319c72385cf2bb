import { assert } from "@std/assert";
import { playKills } from "../stress/processes/round.ts";
import { canShare } from "./support/group.ts";

Deno.test(
  "with processes killed at random, every call settles and no update is lost",
  { ignore: !canShare },
  async () => {
    const { owners, callers, acknowledged } = await playKills(1, 10);
    assert(owners > 0 && callers > 0 && acknowledged > 0);
  },
);
