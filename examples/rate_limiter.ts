// A rate limiter that all threads of an HTTP server share. This starts rate_limiter/server.ts on four threads and
// sends it 300 requests, of which the limit admits 100. A limiter for each thread would admit up to all 300.
//
//   deno run --allow-run --allow-net=127.0.0.1 examples/rate_limiter.ts
import { fileURLToPath } from "node:url";

const probe = Deno.listen({ hostname: "127.0.0.1", port: 0 });
const { port } = probe.addr;
probe.close();

const script = fileURLToPath(new URL("./rate_limiter/server.ts", import.meta.url));
await using server = new Deno.Command(Deno.execPath(), {
  args: ["serve", "-R", "--parallel", "--host=127.0.0.1", `--port=${port}`, script],
  env: { DENO_JOBS: "4" },
  stderr: "piped",
}).spawn();

let log = "";
for await (const text of server.stderr.pipeThrough(new TextDecoderStream()).values({ preventCancel: true })) {
  if ((log += text).includes("Listening")) break;
}
if (!log.includes("Listening")) throw new Error(`The server did not start:\n${log}`);

async function request(): Promise<{ status: number; thread: string }> {
  // The operating system picks a thread for each new connection.
  const response = await fetch(`http://127.0.0.1:${port}/`, { headers: { connection: "close" } });
  return { status: response.status, thread: await response.text() };
}

const replies = [];
for (let round = 0; round < 15; round++) replies.push(...await Promise.all(Array.from({ length: 20 }, request)));

console.log(`admitted: ${replies.filter(({ status }) => status === 200).length}`);
console.log(`refused: ${replies.filter(({ status }) => status === 429).length}`);
console.log(`server threads that answered: ${new Set(replies.map(({ thread }) => thread)).size}`);
