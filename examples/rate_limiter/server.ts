// Every thread of the server runs this module, and all of them count against the same limit.
//
//   deno serve -R --parallel --host 127.0.0.1 examples/rate_limiter/server.ts
import { limiter } from "./limiter.ts";

const thread = crypto.randomUUID();

export default {
  async fetch(_request, { remoteAddr }) {
    const admitted = await limiter((remoteAddr as Deno.NetAddr).hostname).admit();
    return new Response(`thread ${thread}\n`, { status: admitted ? 200 : 429 });
  },
} satisfies Deno.ServeDefaultExport;
