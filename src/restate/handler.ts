// The serving side: the one place that loads Restate's SDK.
import process from "node:process";
import { check, checkOptions, show } from "../base/checks.ts";
import { ActorError, messageOf } from "../base/errors.ts";
import type { AnyRef } from "../base/types.ts";
import { targetOf } from "../interface/calling.ts";
import { findDeclared, type Spec } from "../interface/hosting.ts";
import { type Sdk, virtualObject } from "./virtual_object.ts";

const ACTION = "serve actors";
const SDK_OPTIONS = ["identityKeys", "defaultServiceOptions", "logger", "bidirectional", "journalValueCodecProvider"];

/**
 * Makes the fetch handler through which Restate runs these actors and families. Serve it, then register its address
 * with Restate. It needs `@restatedev/restate-sdk`, and on Deno `--allow-env=RESTATE_LOGGING`.
 *
 * The SDK loads in the background. If it cannot, or refuses an option, an unhandled rejection says why, so that the
 * service fails as it starts.
 *
 * @param options Given to the SDK's `createEndpointHandler`.
 * @throws {TypeError} If an entry is not an actor or family declared with an `engine`, or an option is not valid.
 * @throws {ActorError} On a Node older than 22.
 */
export function restateHandler(
  actors: readonly (AnyRef | ((key: string) => AnyRef))[],
  options: {
    /** The cluster's public keys. Requests that none of them has signed are refused. */
    identityKeys?: string[];
  } = {},
): (request: Request) => Promise<Response> {
  check(Array.isArray(actors), ACTION, "the first argument", actors, "an array of actors and families");
  if (actors.length === 0) throw new TypeError(`Cannot ${ACTION}: the array is empty. Pass at least one`);
  const specs = [...new Set(actors.map(specOf))];
  checkOptions(options, SDK_OPTIONS, ACTION);
  const { identityKeys: keys = [] } = options;
  const areKeys = Array.isArray(keys) && keys.every((key) => typeof key === "string");
  check(areKeys, ACTION, "identityKeys", keys, `an array of strings such as "publickeyv1_..."`);
  // Without Promise.withResolvers the SDK loads, but then every call hangs.
  if (!Object.hasOwn(Promise, "withResolvers")) {
    throw new ActorError(
      `Cannot ${ACTION} on Node ${process.versions.node}: Restate's SDK needs Node 22 or later. ` +
        `Upgrade Node for the service; its callers can stay as they are`,
    );
  }
  const endpoint = loadSdk().then((sdk) =>
    sdk.createEndpointHandler({ ...options, services: specs.map((spec) => virtualObject(sdk, spec)) })
  );
  return async (request) => (await endpoint)(request);
}

function specOf(actor: AnyRef | ((key: string) => AnyRef)): Spec {
  const { name, engine } = targetOf(typeof actor === "function" ? actor("") : actor, ACTION).member.address;
  const spec = findDeclared(name);
  const problem = `Cannot serve ${show(name)}`;
  if (!engine) throw new TypeError(`${problem}: it has no engine. Add engine: restate({ url }) to its definition`);
  if (!spec?.address.engine) throw new TypeError(`${problem}: it is not declared here. Import its module`);
  return spec;
}

async function loadSdk(): Promise<Sdk> {
  try {
    return await import("@restatedev/restate-sdk/fetch");
  } catch (cause) {
    const remedy = (cause as Error).name === "NotCapable"
      ? "Run with --allow-env=RESTATE_LOGGING"
      : "It is an optional peer dependency: run npm install @restatedev/restate-sdk";
    throw new ActorError(`Cannot ${ACTION}: Restate's SDK did not load (${messageOf(cause)}). ${remedy}`, { cause });
  }
}
