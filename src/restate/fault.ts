// The ways in which a request to Restate fails, and what each says about the call.
import { messageOf } from "../base/errors.ts";

/** "refused" is final. "missing" may only mean that a registration has not reached that node yet. */
type FaultKind = "refused" | "missing" | "outage";

/** A request failed. Its message says what was found and what to do. */
export class Fault extends Error {
  readonly kind: FaultKind;
  /** Whether Restate may have acted on the request despite the failure. */
  readonly outcomeUnknown: boolean;

  constructor(kind: FaultKind, outcomeUnknown: boolean, message: string, options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
    this.outcomeUnknown = outcomeUnknown;
  }
}

export const CHECK_CLUSTER = "Check that Restate is running, and that url is its ingress (port 8080 by default)";

/** For a `fetch` that threw. */
export function networkFault(url: string, cause: unknown): Fault {
  if ((cause as Error | undefined)?.name === "NotCapable") {
    const message = `Deno does not allow access to ${url}. Run with --allow-net=${new URL(url).host}`;
    return new Fault("refused", false, message, { cause });
  }
  const inner = (cause as { cause?: { code?: string; syscall?: string } } | undefined)?.cause;
  const detail = (inner && (messageOf(inner) || inner.code)) || messageOf(cause);
  // TLS can also fail after the request has gone.
  const badHandshake = /CERT|^ERR_SSL_(WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG|.*HANDSHAKE)/.test(
    inner?.code ?? "",
  );
  // Only a failure to connect proves that nothing was sent. Deno reports that in the message, and Node in fields.
  const unsent = /\(Connect\)|^bad port$|port \d+ are blocked/.test(detail) || inner?.code === "ECONNREFUSED" ||
    inner?.syscall === "connect" || inner?.syscall === "getaddrinfo" || badHandshake;
  return new Fault("outage", !unsent, `cannot reach Restate at ${url} (${detail}). ${CHECK_CLUSTER}`, { cause });
}

/** For an answer that is not a success. */
export function statusFault(url: string, { status, headers }: Response, body: Uint8Array): Fault {
  const text = new TextDecoder().decode(body.subarray(0, 2000));
  const detail = text.match(/"message":"((?:[^"\\]|\\.)*)"/)?.[1] ?? text.slice(0, 200).trim();
  const answer = `${url} answered ${status}${detail && ` (${detail})`}`;
  if (headers.get("x-restate-error-source") === "invocation") {
    return new Fault("refused", true, `Restate ended the invocation: ${answer}. Look it up in Restate's UI`);
  }
  if (status >= 500 || status === 408 || status === 429) {
    return new Fault("outage", true, `${answer}. Check the health of the cluster`);
  }
  if (status === 404 && /^(the )?service '/.test(detail)) {
    const remedy = "Serve the actor with restateHandler(), and register that service: POST its " +
      `{"uri": ...} to /deployments on Restate's admin port (9070 by default)`;
    return new Fault("missing", false, `the actor is not registered with Restate at ${url}. ${remedy}`);
  }
  const remedy = status === 401 || status === 403 ? "Check the headers given to restate()" : CHECK_CLUSTER;
  return new Fault(status === 404 ? "missing" : "refused", false, `${answer}. ${remedy}`);
}
