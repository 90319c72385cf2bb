// The examples in examples/adapters are tested with the real packages, which are installed on first use.

import { FakeTime } from "@std/testing/time";
import { once } from "node:events";
import { get } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { packagePath } from "../../tools/on_demand.js";
import { root } from "../../tools/project.js";
import { useThreads } from "../support/actors.ts";
import { isDeno } from "../support/mod.ts";

/** Node 20 cannot import an example's TypeScript. */
const ignore = !isDeno && !process.features.typescript;

export function packageAt(name: string, version: string) {
  return createRequire(join(packagePath(name, version), "package.json"))(name);
}

export function example(name: string) {
  return import(pathToFileURL(join(root, `examples/adapters/${name}.ts`)).href);
}

export function test(name: string, body: () => Promise<void>): void {
  Deno.test(name, { ignore }, () => useThreads(2).then(body));
}

export function testOnFakeClock(name: string, body: (time: FakeTime) => Promise<void>): void {
  Deno.test(name, { ignore }, async () => {
    await useThreads(0);
    using time = new FakeTime();
    await body(time);
  });
}

/** An Express server on loopback, which `await using` closes. */
export async function serve(route: (app) => void) {
  const app = packageAt("express", "5.3.0")();
  route(app);
  const server = app.listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    async get(path: string, headers = {}) {
      const [response] = await once(
        get({ host: "127.0.0.1", port: server.address().port, path, headers, agent: false }),
        "response",
      );
      let body = "";
      for await (const text of response) body += text;
      return { status: response.statusCode, headers: response.headers, body };
    },
    [Symbol.asyncDispose]: () => once(server.close(), "close"),
  };
}
