// The calling side. It speaks HTTP to Restate's ingress, and does not need the SDK.
import { check, checkOptions, show } from "../base/checks.ts";
import { plugin } from "../base/plugin.ts";
import type { Engine } from "../base/types.ts";
import type { Call, EngineDriver, Transport } from "../interface/calling.ts";
import type { Address } from "../interface/hosting.ts";
import { ClusterTurn } from "./cluster_turn.ts";
import { Delivery } from "./delivery.ts";
import { type Config, Ingress } from "./ingress.ts";
import { Lanes } from "./lanes.ts";
import { clusterValues } from "./refs.ts";

const ACTION = "use Restate";

/** For what this thread sends from outside any cluster turn. */
const threadLanes = new Lanes();

const recipe = plugin("soloist:restate", "engine:restate", (config: Config): EngineDriver => ({
  transport: (address) => transportTo(address, Ingress.of(config)),
}));

/**
 * The `engine` that sends an actor's calls to a Restate cluster. It connects with the first call, which on Deno needs
 * `--allow-net`. Some process must serve the actor with {@linkcode restateHandler}.
 *
 * @throws {TypeError} If an option is unknown or not valid.
 */
export function restate(options: {
  /** Restate's ingress, such as `http://127.0.0.1:8080`. Give one for each node, and calls fail over between them. */
  url: string | readonly string[];
  /** Sent with every request, for a gateway that wants a token. */
  headers?: Record<string, string>;
}): Engine {
  checkOptions(options, ["url", "headers"], ACTION);
  const { url, headers = {} } = options;
  const urls: readonly unknown[] = Array.isArray(url) ? url : [url];
  if (urls.length === 0) throw new TypeError(`Cannot ${ACTION}: url is an empty array. Pass at least one URL`);
  return recipe({ urls: urls.map(baseUrl), headers: checkedHeaders(headers) }) as unknown as Engine;
}

function transportTo(address: Address, ingress: Ingress): Transport {
  const extension = clusterValues(address);
  return {
    send(call: Call): void {
      const turn = ClusterTurn.current();
      // An abandoned run is reacting to an error that its retry will not see, so it must send nothing more.
      if (turn?.abandoned) throw turn.abandoned.error;
      if (turn && call.onEnd) {
        throw new TypeError(
          `Cannot call ${call.label} through a pool from a handler on Restate: if the handler runs again, the pool ` +
            `may pick another member, and the call would apply twice. Call one member by its key`,
        );
      }
      (turn?.lanes ?? threadLanes).add(call, () => new Delivery(call, ingress, extension, turn));
    },
  };
}

function baseUrl(text: unknown): string {
  const url = typeof text === "string" && URL.canParse(text) ? new URL(text) : undefined;
  if (url?.username || url?.password) {
    throw new TypeError(`Cannot ${ACTION}: url holds a user name or password. Pass those in headers`);
  }
  const ok = url !== undefined && /^https?:$/.test(url.protocol) && !url.search && !url.hash;
  check(ok, ACTION, "url", text, `the address of Restate's ingress, such as "http://127.0.0.1:8080"`);
  return url.origin + url.pathname.replace(/\/+$/, "");
}

function checkedHeaders(headers: unknown): Record<string, string> {
  const isRecord = typeof headers === "object" && headers !== null && !(Symbol.iterator in headers);
  check(isRecord, ACTION, "headers", headers, "a plain object of strings");
  for (const [name, value] of Object.entries(headers)) {
    check(typeof value === "string", ACTION, `the header ${show(name)}`, value, "a string");
    // The value stays out of the message, as it is likely to be a secret.
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name) || /[^\t -~]/.test(value.trim())) {
      throw new TypeError(`Cannot ${ACTION}: the header ${show(name)} is not valid HTTP. Use printable ASCII`);
    }
  }
  return { ...headers };
}
