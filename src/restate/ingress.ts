// Restate's HTTP ingress, with failover between its URLs and bounded retries. It knows bytes, not actors.
import { after, now, sleep } from "../platform/clock.ts";
import { bodySentOnce } from "../platform/request_body.ts";
import { CHECK_CLUSTER, Fault, networkFault, statusFault } from "./fault.ts";
import { Semaphore } from "./slots.ts";

/** How long one request may go unanswered. A node holds requests during a leader election, for 2 to 3 s. */
const ATTEMPT_MS = 4000;
/** The slowest transfer rate that the timeouts allow for. */
const BYTES_PER_MS = 250;
/** How long to retry while Restate certainly has not received the message, so that failing is safe. */
const BRIEF_MS = 2000;
/** How long to retry once giving up would leave the outcome unknown. */
const PATIENT_MS = 20_000;
/**
 * Attaching returns the output as soon as it exists, but Restate logs each attach and keeps it until the invocation
 * ends. Polling for the output is only a read, so a long wait switches to polling after this many attaches.
 */
const MAX_ATTACHES = 3;
/** The pause between two polls is this share of the wait so far, up to a limit. */
const POLL_SHARE = 0.05, MAX_POLL_MS = 10_000;
const NOT_READY = 470;

/** What `restate()` was given. */
export interface Config {
  readonly urls: readonly string[];
  readonly headers: Readonly<Record<string, string>>;
}

/** A message for one handler of one object. */
export interface IngressRequest {
  readonly path: string;
  readonly idempotencyKey: string;
  readonly body: Uint8Array<ArrayBuffer>;
}

/** How far a request has got. */
export interface Progress {
  /** Whether Restate may have received the request. `Ingress.send` updates this. */
  mayHaveArrived: boolean;
  /** Whether the request should still be sent. Ignored once it may have arrived. */
  readonly wanted: boolean;
}

/** The HTTP client for one cluster. */
export class Ingress {
  static readonly #all = new Map<string, Ingress>();
  readonly #config: Config;
  readonly #brief = new Semaphore(64);
  /** Long waits for output have their own slots, because the handler that they wait for may need a `#brief` slot. */
  readonly #lasting = new Semaphore(256);
  /** The index of the URL to try first. */
  #preferred = 0;
  #lastSuccess = -Infinity;

  static of(config: Config): Ingress {
    const id = JSON.stringify(config);
    let ingress = Ingress.#all.get(id);
    if (!ingress) Ingress.#all.set(id, ingress = new Ingress(config));
    return ingress;
  }

  constructor(config: Config) {
    this.#config = config;
  }

  /**
   * Resolves with the invocation's id once Restate has put the request in its log, or with undefined if it was no longer
   * wanted.
   * @throws {Fault}
   */
  send(request: IngressRequest, progress: Progress): Promise<string | undefined> {
    return this.#persist(this.#brief, () => progress.mayHaveArrived, async (url) => {
      const { mayHaveArrived } = progress;
      if (!mayHaveArrived && !progress.wanted) return undefined;
      progress.mayHaveArrived = true;
      try {
        return invocationIn(await this.#fetch(url, `${request.path}/send`, request), url);
      } catch (fault) {
        progress.mayHaveArrived = mayHaveArrived || (fault as Fault).outcomeUnknown;
        throw fault;
      }
    });
  }

  /**
   * Waits for an invocation's output for as long as the cluster says that it is pending, or until `signal` aborts.
   * @throws {Fault}
   */
  async output(invocation: string, signal: AbortSignal): Promise<Uint8Array | undefined> {
    const path = `/restate/invocation/${invocation}`, began = now();
    let attaches = 0;
    const attempt = async (url: string): Promise<Uint8Array | undefined> => {
      const attaching = ++attaches <= MAX_ATTACHES;
      try {
        return await this.#fetch(url, `${path}/${attaching ? "attach" : "output"}`, undefined, signal);
      } catch (fault) {
        if (signal.aborted) return undefined;
        if (!attaching || !(fault instanceof Silence)) throw fault;
        // A slow handler and a dead node both time out the attach, but only a dead node times out this request too.
        return await this.#fetch(url, `${path}/output`);
      }
    };
    while (!signal.aborted) {
      const output = await this.#persist(this.#lasting, () => true, attempt);
      if (output) return output;
      if (attaches >= MAX_ATTACHES) await pause(Math.min((now() - began) * POLL_SHARE, MAX_POLL_MS), signal);
    }
  }

  /**
   * Asks once for the output of an invocation, given by its id or path. Undefined if it is pending or the request
   * fails.
   */
  peek(invocation: string): Promise<Uint8Array | undefined> {
    return this.#once(`/restate/invocation/${invocation}/output`);
  }

  /** Sends a request once, ignoring any failure. */
  offer(request: IngressRequest): void {
    this.#once(`${request.path}/send`, request);
  }

  #once(path: string, request?: IngressRequest): Promise<Uint8Array | undefined> {
    return this.#brief.run(async () => {
      const { urls } = this.#config, index = this.#preferred;
      try {
        return await this.#fetch(urls[index], path, request);
      } catch (fault) {
        if ((fault as Fault).kind === "outage") this.#preferred = (index + 1) % urls.length;
        return undefined;
      }
    });
  }

  async #persist<T>(slots: Semaphore, inDoubt: () => boolean, attempt: (url: string) => Promise<T>): Promise<T> {
    const { urls } = this.#config, first = this.#preferred;
    let failingSince: number | undefined, fault: Fault | undefined, starved = false;
    for (let tries = 1;; tries++) {
      const index = (first + tries - 1) % urls.length;
      try {
        return await slots.run(async (waited) => {
          // Fail at once, or thousands of queued calls would each wait in turn for an unresponsive cluster.
          starved = Math.min(waited, now() - this.#lastSuccess) > PATIENT_MS;
          if (starved) throw new Silence(urls.join(" or "), PATIENT_MS);
          failingSince ??= now();
          const result = await attempt(urls[index]);
          this.#preferred = index;
          return result;
        });
      } catch (error) {
        // Keep a live node's "missing" error, which is more useful than the news that another node is down.
        if (fault?.kind !== "missing" || (error as Fault).kind !== "outage") fault = error as Fault;
      }
      const expired = now() - failingSince! > (inDoubt() ? PATIENT_MS : BRIEF_MS);
      // Also require a few tries, because the time may have run out only because this thread was blocked.
      if (starved || fault!.kind === "refused" || (expired && tries > Math.max(2, urls.length))) throw fault;
      if (tries % urls.length === 0) await sleep(Math.min(25 * 2 ** (tries / urls.length), 500));
    }
  }

  /** One request. Resolves with undefined if the invocation has not ended. @throws {Fault} */
  async #fetch(
    url: string,
    path: string,
    request?: IngressRequest,
    signal?: AbortSignal,
  ): Promise<Uint8Array | undefined> {
    const headers = new Headers(this.#config.headers);
    if (request) {
      headers.set("content-type", "application/octet-stream");
      headers.set("idempotency-key", request.idempotencyKey);
    }
    const silence = new AbortController();
    const allow = (delay: number) => after(delay, () => silence.abort(new Silence(url, delay)), true);
    let disarm = allow(ATTEMPT_MS + Math.floor((request?.body.length ?? 0) / BYTES_PER_MS));
    let response: Response, body: Uint8Array;
    try {
      response = await fetch(url + path, {
        method: request ? "POST" : "GET",
        headers,
        // If `fetch` retried silently, a refused connection would not prove that the first try had not arrived.
        body: request && bodySentOnce(request.body, url),
        redirect: "manual",
        signal: signal ? AbortSignal.any([signal, silence.signal]) : silence.signal,
      });
      disarm();
      disarm = allow(PATIENT_MS + Math.floor(Number(response.headers.get("content-length")) / BYTES_PER_MS));
      body = new Uint8Array(await response.arrayBuffer());
    } catch (error) {
      throw silence.signal.aborted ? silence.signal.reason : networkFault(url, error);
    } finally {
      disarm();
    }
    if (!response.ok && response.status !== NOT_READY) throw statusFault(url, response, body);
    this.#lastSuccess = now();
    return response.ok ? body : undefined;
  }
}

class Silence extends Fault {
  constructor(url: string, delay: number) {
    super("outage", true, `Restate at ${url} did not answer within ${delay} ms. ${CHECK_CLUSTER}`);
  }
}

/** Resolves after `delay` milliseconds, or as soon as `signal` aborts. */
function pause(delay: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const cancel = after(signal.aborted ? 0 : delay, end);
    signal.addEventListener("abort", end);
    function end(): void {
      cancel();
      signal.removeEventListener("abort", end);
      resolve();
    }
  });
}

function invocationIn(answer: Uint8Array | undefined, url: string): string {
  const invocation = new TextDecoder().decode(answer).match(/"invocationId":\s*"(\w+)"/)?.[1];
  if (invocation) return invocation;
  // A gateway may have passed the request on, and answered in its own way.
  throw new Fault("refused", true, `${url} did not answer as Restate does. ${CHECK_CLUSTER}`);
}
