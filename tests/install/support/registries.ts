// Loopback registries that hold this one package.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { runtimePath } from "../../../tools/on_demand.js";
import { denoConfig, npmConfig, root } from "../../../tools/project.js";
import { runCommand, tempFolder } from "../../support/mod.ts";

export interface Registry extends AsyncDisposable {
  readonly url: string;
}

type Files = Map<string, Uint8Array<ArrayBuffer> | string>;

const { name, version } = denoConfig;

function serve(files: Files, onPost?: (request: Request) => Promise<Response>): Registry {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    if (request.method === "POST" && onPost) return onPost(request);
    const file = files.get(decodeURIComponent(new URL(request.url).pathname));
    return file === undefined ? new Response("Not found", { status: 404 }) : new Response(file);
  });
  return { url: `http://127.0.0.1:${server.addr.port}/`, [Symbol.asyncDispose]: () => server.shutdown() };
}

function unpack(upload: Uint8Array, files: Files): void {
  using folder = tempFolder();
  execFileSync("tar", ["-xzf", "-"], { cwd: folder.path, input: upload, stdio: "pipe" });
  const manifest: Record<string, object> = {};
  for (const path of readdirSync(folder.path, { recursive: true, encoding: "utf8" })) {
    if (statSync(join(folder.path, path)).isDirectory()) continue;
    const bytes = readFileSync(join(folder.path, path));
    files.set(`/${name}/${version}/${path}`, bytes);
    manifest[`/${path}`] = {
      size: bytes.length,
      checksum: `sha256-${createHash("sha256").update(bytes).digest("hex")}`,
    };
  }
  files.set(`/${name}/${version}_meta.json`, JSON.stringify({ exports: denoConfig.exports, manifest }));
  files.set(`/${name}/meta.json`, JSON.stringify({ versions: { [version]: {} } }));
}

/** Serves what a real `deno publish` uploads to it, so with imports rewritten and unpublished files left out. */
export async function jsrRegistry(): Promise<Registry> {
  const files: Files = new Map([[`/api/scopes/${name.slice(1).replace("/", "/packages/")}`, "{}"]]);
  const registry = serve(files, async (request) => {
    unpack(await request.bytes(), files);
    return Response.json({ id: "1", status: "success" });
  });
  const flags = ["--token=none", "--allow-dirty", "--no-check", "--no-provenance"];
  const env = { JSR_URL: registry.url, DENO_NO_UPDATE_CHECK: "1" };
  const { code, stderr } = await runCommand(runtimePath("deno"), ["publish", ...flags], { cwd: root, env });
  if (code === 0) return registry;
  await registry[Symbol.asyncDispose]();
  throw new Error(`Cannot publish to the loopback registry:\n${stderr}`);
}

export function npmRegistry(tarball: string): Registry {
  const bytes = readFileSync(tarball);
  const files: Files = new Map([["/package.tgz", bytes]]);
  const registry = serve(files);
  const dist = {
    tarball: `${registry.url}package.tgz`,
    integrity: `sha512-${createHash("sha512").update(bytes).digest("base64")}`,
  };
  const versions = { [version]: { ...npmConfig, dist } };
  files.set(`/${name}`, JSON.stringify({ name, "dist-tags": { latest: version }, versions }));
  return registry;
}
