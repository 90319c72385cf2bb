// Serves the module in its first argument: through Vite if that is a source, and as it is if it has been built.
import { createServer } from "node:http";
import process from "node:process";

const entry = process.argv[2];
const vite = entry.endsWith(".ts") &&
  await (await import("vite")).createServer({ server: { middlewareMode: true, ws: false } });

createServer(async (request, response) => {
  const { render } = vite ? await vite.ssrLoadModule(entry) : await import(entry);
  response.end(await render(request.url).catch(String));
}).listen(process.env.PORT, "127.0.0.1");
