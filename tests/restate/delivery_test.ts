// What a caller says and does when the ingress fails or keeps it waiting. These need no server.
import { assertEquals, assertInstanceOf, assertRejects, assertStringIncludes } from "@std/assert";
import { actor, ActorCrashedError, CallTimeoutError, withOptions } from "@soloist/actors";
import { restate } from "@soloist/actors/restate";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

const ACCEPTED = '{"invocationId":"inv_1"}';
const RETURNED_7 = '\x01\x01{"outcome":"returned","value":{"$view":["Uint8Array",{"$buffer":[1,null]},0,1]}}\x007';

let declared = 0;

/** An ingress that reads each request whole, and then leaves it to `serve`, with the last part of its path. */
async function startIngress(serve) {
  const server = createServer(async (request, response) => {
    await buffer(request);
    serve(request.url.split("/").at(-1), response, request);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  function close() {
    server.close();
    server.closeAllConnections();
  }
  const ref = actor(import.meta.url, { name: `f${++declared}`, engine: restate({ url }), init() {}, on: { f() {} } });
  return { ref, close, [Symbol.dispose]: close };
}

Deno.test("a call that an ingress has read on a used connection, before it exits, may have started", async () => {
  let sends = 0;
  using ingress = await startIngress((action, response, request) => {
    if (action !== "send") return response.end(RETURNED_7);
    // Some gateways refuse a body of unknown length.
    if (!request.headers["content-length"]) return response.writeHead(411).end();
    if (++sends <= 2) response.end(ACCEPTED);
    else ingress.close();
  });
  assertEquals([await ingress.ref.f(), await ingress.ref.f()], [7, 7]);
  // The ingress has to have read the call by the timeout.
  const error = await assertRejects(() => withOptions(ingress.ref, { timeout: 3000 }).f(), CallTimeoutError);
  assertEquals([sends, error.started], [3, true]);
});

Deno.test("a refusal after a request that may have arrived leaves the outcome unknown", async () => {
  let sends = 0;
  using ingress = await startIngress((action, response) => {
    if (action !== "send") response.end(RETURNED_7);
    else if (++sends <= 2) response.end(ACCEPTED);
    else if (sends === 3) response.destroy();
    else response.writeHead(401).end();
  });
  assertEquals([await ingress.ref.f(), await ingress.ref.f()], [7, 7]);
  await assertRejects(() => ingress.ref.f(), ActorCrashedError, "is unknown");
});

Deno.test("so does a success that does not name the invocation", async () => {
  using ingress = await startIngress((_action, response) => response.writeHead(202).end());
  const error = await ingress.ref.f().catch((error) => error);
  assertInstanceOf(error, ActorCrashedError);
  assertStringIncludes(error.message, "did not answer as Restate does");
});

Deno.test("a call attaches three times at most, and then only reads until there is an outcome", async () => {
  for (const status of [470, 504]) {
    const actions = [];
    using ingress = await startIngress((action, response) => {
      actions.push(action);
      if (action === "send") response.end(ACCEPTED);
      else if (actions.length < 7) response.writeHead(action === "attach" ? status : 470).end();
      else response.end(RETURNED_7);
    });
    assertEquals(await ingress.ref.f(), 7);
    assertEquals(actions, ["send", "attach", "attach", "attach", "output", "output", "output"]);
  }
});
