// Every thread of the server runs this module, and all of them count against the same limit.
//
//   deno serve -R --parallel --host 127.0.0.1 examples/rate_limiter/server.ts
import { sharedMap } from "@soloist/actors/collections";

const LIMIT = 100;

/** A client's count starts with its first request, and is gone a minute later. */
const used = sharedMap<Record<string, number>>("requests", { ttl: 60_000 });
const thread = crypto.randomUUID();

export default {
  async fetch(_request, { remoteAddr }) {
    const { value } = await used.increment((remoteAddr as Deno.NetAddr).hostname);
    return new Response(`thread ${thread}\n`, { status: value <= LIMIT ? 200 : 429 });
  },
} satisfies Deno.ServeDefaultExport;
