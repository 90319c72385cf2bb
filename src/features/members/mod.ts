// Listing the members of a family. The caller asks for one page of keys after another, and pages.ts answers.
import { check, checkOptions, show } from "../../base/checks.ts";
import { ActorError } from "../../base/errors.ts";
import type { AnyRef } from "../../base/types.ts";
import { familyTarget } from "../../interface/calling.ts";
import { defineOperation } from "../../interface/hosting.ts";
import type { KeyPage } from "../../interface/storing.ts";
import { pageOfMembers, type PageRequest } from "./pages.ts";

const MEMBERS = 12;

defineOperation(MEMBERS, {
  name: "members",
  handler: { operation: MEMBERS, mode: "table", run: pageOfMembers },
  ignoresLimits: true,
});

/**
 * The keys of the family's members that are live or stored, in no particular order. It starts no actor, and fetches the
 * stored keys in pages. A member that exists throughout the iteration is yielded exactly once.
 *
 * ```ts ignore
 * for await (const key of members(cart, { prefix: "guest:" })) await cart(key).empty();
 * ```
 *
 * @throws {TypeError} If `family` is not a family, or an option is not valid. Every failure is a rejection of `next`.
 * @throws {ActorError} If the family runs on Restate, or its store cannot be read. It can also fail as any call can.
 */
export async function* members(
  family: (key: string) => AnyRef,
  options: { prefix?: string } = {},
): AsyncIterableIterator<string> {
  const action = "list members", target = familyTarget(family, action), { address } = target.member;
  checkOptions(options, ["prefix"], action);
  const { prefix = "" } = options;
  check(typeof prefix === "string", action, "prefix", prefix, "a string");
  if (address.engine) {
    throw new ActorError(
      `Cannot list the members of ${show(address.name)}: a cluster gives its callers no list of keys. Have each ` +
        `member tell an actor that keeps one`,
    );
  }
  const live = new Set<string>();
  for (const from of ["live", "stored"] as const) {
    let after: string | undefined;
    do {
      const { keys, next } = await target.call(MEMBERS, [{ from, prefix, after } satisfies PageRequest]) as KeyPage;
      for (const key of keys) {
        if (from === "live") live.add(key);
        else if (live.has(key)) continue;
        yield key;
      }
      after = next;
    } while (after !== undefined);
  }
}
