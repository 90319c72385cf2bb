import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";

/** What to do with one request: pass it on, pass it on and hang up, hang up at once, never answer, or give a status. */
export type Treatment = "pass" | "lose answer" | "lose request" | "ignore" | number;

/** Stands between a caller and the ingress on port 8080, as an unreliable network or a gateway would. */
export async function startProxy(treat: (request: IncomingMessage) => Treatment, port = 0) {
  const server = createServer(async (request, response) => {
    const body = await buffer(request), treatment = treat(request);
    if (treatment === "ignore") return;
    if (typeof treatment === "number") return void response.writeHead(treatment).end();
    if (treatment !== "lose request") {
      const names = ["content-type", "idempotency-key"].filter((name) => name in request.headers);
      const answer = await fetch(`http://127.0.0.1:8080${request.url}`, {
        method: request.method,
        headers: names.map((name) => [name, request.headers[name] as string]),
        body: body.length > 0 ? new Uint8Array(body) : undefined,
      });
      const bytes = new Uint8Array(await answer.arrayBuffer());
      if (treatment === "pass") return void response.writeHead(answer.status).end(bytes);
    }
    request.socket.destroy();
  }).listen(port, "127.0.0.1");
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async [Symbol.asyncDispose]() {
      server.close();
      server.closeAllConnections();
      await once(server, "close");
    },
  };
}
