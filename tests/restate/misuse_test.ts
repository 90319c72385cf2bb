// Errors that need no server.
import { assertEquals, assertInstanceOf, assertRejects, assertStringIncludes, assertThrows } from "@std/assert";
import { actor, ActorCrashedError, ActorError, tell, view } from "@soloist/actors";
import { restate, restateHandler } from "@soloist/actors/restate";
import { sqliteStore } from "@soloist/actors/sqlite";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { isDeno, runCommand, runFixture, tempFolder } from "../support/mod.ts";
import { collectErrors } from "./support/behaviour.ts";
import { startProxy } from "./support/proxy.ts";

const script = new URL("./fixtures/script.ts", import.meta.url);
const NOBODY = "http://127.0.0.1:8089";
let declared = 0;

function declare(url: string | undefined, options = {}) {
  const engine = url === undefined ? undefined : restate({ url });
  return actor(import.meta.url, { name: `actor${++declared}`, engine, init: () => 0, on: { f() {} }, ...options });
}

Deno.test("options that a cluster cannot honour are refused at the declaration", async () => {
  const options = {
    view() {},
    store: sqliteStore("x.db"),
    dispose() {},
    idleTimeout: 0,
    mailboxLimit: 5,
    thread: "own",
  };
  for (const [name, value] of Object.entries(options)) {
    assertThrows(() => declare(NOBODY, { [name]: value }), TypeError, `with both engine and ${name}`);
  }
  await assertRejects(() => view(declare(NOBODY, { thread: "shared", store: undefined })), TypeError, "on a cluster");
});

Deno.test("restate() refuses bad options, without showing a secret", () => {
  for (const url of [undefined, "", "localhost:8080", "ftp://host", "http://host/?a", [], [NOBODY, 5]]) {
    assertThrows(() => restate({ url }), TypeError, "url is");
  }
  assertThrows(() => restate({ urls: NOBODY }), TypeError, 'no option "urls"');
  for (const headers of [null, new Headers(), { a: undefined }, { "a b": "c" }, { a: "secret\nb" }]) {
    assertEquals(
      assertThrows(() => restate({ url: NOBODY, headers }), TypeError, "header").message.match(/secret/),
      null,
    );
  }
  assertEquals(assertThrows(() => restate({ url: "http://me:secret@host" }), TypeError).message.match(/secret/), null);
});

Deno.test("restateHandler() refuses what it cannot serve", () => {
  assertThrows(() => restateHandler(declare(NOBODY)), TypeError, "an array of actors");
  assertThrows(() => restateHandler([]), TypeError, "the array is empty");
  assertThrows(() => restateHandler([{}]), TypeError, "what actor() returns");
  assertThrows(() => restateHandler([declare(undefined)]), TypeError, "it has no engine");
  assertThrows(() => restateHandler([declare(NOBODY)], { identityKey: "k" }), TypeError, 'no option "identityKey"');
  assertThrows(() => restateHandler([declare(NOBODY)], { identityKeys: [undefined] }), TypeError, "identityKeys is");
});

Deno.test("an unreachable cluster fails all waiting calls and tells together, and says that none was delivered", async () => {
  const ref = declare(NOBODY), errors = collectErrors();
  tell(ref).f();
  // One after another, these would take far longer than the test may.
  for (const error of await Promise.all(Array.from({ length: 500 }, () => ref.f().catch((error) => error)))) {
    assertEquals(error.constructor, ActorError);
    assertStringIncludes(error.message, `cannot reach Restate at ${NOBODY}`);
    assertStringIncludes(error.message, "The call was not delivered");
  }
  assertEquals(errors.length, 1);
});

Deno.test("a gateway's refusal, or a server that is not Restate, fails at the first answer", async () => {
  for (
    const [status, remedy] of [[401, "Check the headers"], [302, "its ingress"], [200, "not answer as Restate does"]]
  ) {
    let requests = 0;
    await using gateway = await startProxy(() => (requests++, status));
    await assertRejects(() => declare(gateway.url).f(), ActorError, remedy);
    assertEquals(requests, 1);
  }
});

Deno.test("a call that may have arrived says that its outcome is unknown", async () => {
  const keys = [];
  await using gateway = await startProxy((request) =>
    keys.push(request.headers["idempotency-key"]) < 4 ? "lose request" : 403
  );
  const error = await declare(gateway.url).f().catch((error) => error);
  assertInstanceOf(error, ActorCrashedError);
  assertStringIncludes(error.message, "is unknown (it applies once at most)");
  assertEquals(keys, [keys[0], keys[0], keys[0], keys[0]]);
});

Deno.test("a missing Deno permission names its flag", { ignore: !isDeno }, async () => {
  assertStringIncludes((await runFixture(script, { args: ["tell", "a"] })).stderr, "--allow-net=127.0.0.1:8080");
  const { code, stderr } = await runFixture(script, { args: ["serve"] });
  assertEquals(code, 1);
  assertStringIncludes(stderr, "--allow-env=RESTATE_LOGGING");
});

Deno.test("serving on Node 20 says which version is needed", { ignore: isDeno }, async () => {
  const { stderr } = await runCommand(process.env.SOLOIST_NODE20!, [fileURLToPath(script), "serve"]);
  assertStringIncludes(stderr, "needs Node 22 or later");
});

Deno.test("without the SDK the entry point loads, and serving says what to install", { ignore: isDeno }, async () => {
  using app = tempFolder();
  for (const part of ["package.json", "dist"]) {
    cpSync(new URL(`../../${part}`, import.meta.url), join(app.path, part), { recursive: true });
  }
  writeFileSync(
    join(app.path, "main.js"),
    `import { actor } from "@soloist/actors";
    import { restate, restateHandler } from "@soloist/actors/restate";
    const ref = actor(import.meta.url, { name: "a", engine: restate({ url: "${NOBODY}" }), init() {}, on: {} });
    console.log("declared");
    restateHandler([ref]);`,
  );
  const { code, stdout, stderr } = await runCommand(process.execPath, [join(app.path, "main.js")]);
  assertEquals([code, stdout], [1, "declared\n"]);
  assertStringIncludes(stderr, "npm install @restatedev/restate-sdk");
});
