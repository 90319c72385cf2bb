// Follows docs/guide.md: writes its files step by step, runs its commands, and expects what their comments say.

import { assertEquals, assertMatch } from "@std/assert";
import { randomInt } from "node:crypto";
import { readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { bundle } from "../../tools/bundle.js";
import { runtimePath } from "../../tools/on_demand.js";
import { denoConfig, npmConfig, root, write } from "../../tools/project.js";
import { runCommand, spawnCommand, tempFolder } from "../support/mod.ts";

const guide = readFileSync(join(root, "docs/guide.md"), "utf8");
const commands = [...guide.matchAll(/^```sh\n([^]*?)^```/gm)].flatMap(([, block]) => block.trim().split("\n"));
const PATH = `${dirname(process.execPath)}:${process.env.PATH}`;

/** A project with the guide's files, as they are just before the heading. */
function projectBefore(heading: string) {
  const folder = tempFolder(), text = guide.slice(0, guide.indexOf(`## ${heading}`));
  for (const [, code, name] of text.matchAll(/^```ts\n(\/\/ (\S+)\n[^]*?)^```/gm)) write(join(folder.path, name), code);
  const standIns = JSON.parse(readFileSync(join(root, "tools/std/import_map.json"), "utf8")).imports;
  const imports = Object.fromEntries([
    ...Object.entries(denoConfig.exports).map(([path, file]) => [denoConfig.name + path.slice(1), join(root, file)]),
    ...Object.entries(standIns).map(([name, file]) => [name, join(root, "tools/std", file)]),
  ].map(([name, path]) => [name, pathToFileURL(path).href]));
  write(join(folder.path, "deno.json"), JSON.stringify({ imports }));
  return folder;
}

/** Below the range that the system gives out, where another test could be given it before the server listens. */
function freePort(): number {
  for (let port = randomInt(20_000, 30_000);; port++) {
    try {
      Deno.listen({ hostname: "127.0.0.1", port }).close();
      return port;
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
}

async function serve(cwd: string, start: string) {
  const port = freePort(), line = commands.find((command) => command.startsWith(start));
  const script = line.replace("deno serve", `exec deno serve --port ${port}`);
  const server = spawnCommand("sh", ["-c", script], { cwd, env: { PATH, DENO_JOBS: "4" } });
  await server.waitFor(/Listening/, "stderr");
  return { ...server, port };
}

async function curl(cwd: string, port: number, command: string): Promise<string> {
  const script = command.replaceAll("curl", "curl --noproxy '*'").replaceAll(":8000", `:${port}`);
  return (await runCommand("sh", ["-c", script], { cwd })).stdout.trim();
}

const requests = commands.filter((command) => command.includes("curl")).map((command) => command.split(/ +# /));

async function assertRequests(cwd: string, port: number): Promise<void> {
  assertEquals(requests.length, 4);
  for (const [command, expected] of requests) assertEquals(await curl(cwd, port, command), expected);
}

Deno.test("the guide's server shares its settings, sessions and rate limit among threads", async () => {
  using project = projectBefore("Make it durable");
  await using server = await serve(project.path, "deno serve");
  await assertRequests(project.path, server.port);
});

Deno.test("the guide's durable server knows the session and the greeting after SIGKILL", async () => {
  using project = projectBefore("Test it");
  await using first = await serve(project.path, "APP_DB=");
  await assertRequests(project.path, first.port);
  await first.kill();
  await using second = await serve(project.path, "APP_DB=");
  assertEquals(await curl(project.path, second.port, requests[1][0]), "Welcome, Ada");
});

Deno.test("the guide's test passes", async () => {
  using project = projectBefore("On Node");
  const line = commands.find((command) => command.startsWith("deno test"));
  const { code, stdout, stderr } = await runCommand("sh", ["-c", `${line} --no-check`], {
    cwd: project.path,
    env: { PATH },
  });
  assertEquals(code, 0, stdout + stderr);
  assertMatch(stdout, /1 passed \| 0 failed/);
});

Deno.test("the guide's node:cluster server answers the same", async () => {
  using project = projectBefore("Next"), library = tempFolder();
  await bundle(join(library.path, "dist"));
  write(join(library.path, "package.json"), JSON.stringify(npmConfig));
  write(join(project.path, "package.json"), '{ "type": "module" }');
  write(join(project.path, "node_modules/@soloist/.keep"), "");
  symlinkSync(library.path, join(project.path, "node_modules", npmConfig.name));
  const port = freePort(), options = { cwd: project.path, env: { PORT: `${port}`, APP_DB: "app.db" } };
  await using server = spawnCommand(runtimePath("node24"), ["cluster.ts"], options);
  await server.waitFor(/(Listening\n){3}/);
  await assertRequests(project.path, port);
});
