// Asking about a family as a whole.
import type { PageRequest } from "./pages.ts";
import { MEMBERS } from "../../actor/operations.ts";
import type { KeyPage } from "../../actor/storage.ts";
import { check, checkOptions, show } from "../../base/checks.ts";
import { ActorError } from "../../base/errors.ts";
import type { AnyRef } from "../../base/types.ts";
import { Facade } from "../../api/facade.ts";
import { Target } from "../../api/target.ts";

/**
 * The keys of the family's members that are live or stored, in no promised order. It starts none of them, and fetches
 * the stored keys in pages. A member that exists from the first key to the last comes exactly once.
 *
 * ```ts ignore
 * for await (const key of members(cart, { prefix: "guest:" })) await cart(key).empty();
 * ```
 *
 * @throws {TypeError} If `family` is not a family, or an option is not valid. Like every failure here, from `next`.
 * @throws {ActorError} If the family runs on a cluster, or its store cannot be read. Or any error of a call.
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

/**
 * The way to the family's key "", whose thread takes the messages that are for the family itself.
 * @throws {TypeError} If `family` is not a family. `action` completes "Cannot ...".
 */
export function familyTarget(family: unknown, action: string): Target {
  const target = typeof family === "function" ? Facade.subjectOf(family("")) : undefined;
  const ok = target instanceof Target && target.member.address.family && target.member.key === "";
  check(ok, action, "the family", family, "what actorFamily() returns");
  return target;
}
