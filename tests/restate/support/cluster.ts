// Real Restate servers and service processes, which last until the test process ends.

import { retry } from "@std/async";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { isDeno } from "../../support/mod.ts";

const PATIENTLY = { maxAttempts: 300, minTimeout: 100, maxTimeout: 200 };
export const ADMIN = "http://127.0.0.1:9070";

export interface Daemon {
  /** All that it has printed. */
  log(): string;
  kill(): Promise<void>;
}

/** A folder that lasts for the whole run. @throws Outside the namespace, so that no server starts there. */
export function newFolder(): string {
  const { SOLOIST_RESTATE_DATA: data } = process.env;
  const isolated = Object.values(networkInterfaces()).flat().every((address) => /^(127\.|::1$)/.test(address!.address));
  if (data && isolated) return mkdtempSync(join(data, "process-"));
  throw new Error("Cannot start Restate outside a loopback-only network namespace. Use npm run test:restate");
}

function daemon(command: string, args: string[], folder: string, env?: Record<string, string>): Daemon {
  const path = join(folder, "log"), log = openSync(path, "a");
  const child = spawn(command, args, { stdio: ["ignore", log, log], env: { ...process.env, ...env } });
  closeSync(log);
  child.unref();
  process.on("exit", () => child.kill("SIGKILL"));
  const exited = once(child, "exit");
  return {
    log: () => readFileSync(path, "utf8"),
    async kill() {
      child.ref();
      child.kill("SIGKILL");
      await exited;
    },
  };
}

/** Retries a request until it succeeds, and resolves with its body. */
function eventually(url: string, init?: RequestInit): Promise<string> {
  return retry(async () => {
    const response = await fetch(url, { ...init, signal: AbortSignal.timeout(5000) }), text = await response.text();
    if (!response.ok) throw new Error(`${url} answered ${response.status}: ${text}`);
    return text;
  }, PATIENTLY);
}

/** Node `i` has its ingress on port 8080 + i. `settings` are top-level lines of TOML. */
export async function startCluster(size: number, settings = ""): Promise<Daemon[]> {
  const indexes = Array.from({ length: size }, (_, index) => index);
  const nodes = indexes.map((index) => {
    const folder = newFolder(), config = join(folder, "restate.toml");
    writeFileSync(
      config,
      `base-dir = ${JSON.stringify(folder)}
      cluster-name = "tests"
      node-name = "node${index + 1}"
      force-node-id = ${index + 1}
      auto-provision = ${index === 0}
      default-replication = ${Math.min(size, 2)}
      default-num-partitions = 6
      disable-telemetry = true
      log-disable-ansi-codes = true
      listen-mode = "tcp"
      bind-ip = "127.0.0.1"
      advertised-host = "127.0.0.1"
      bind-port = ${5122 + index}
      ${settings}
      [metadata-client]
      addresses = ${JSON.stringify(indexes.map((other) => `http://127.0.0.1:${5122 + other}`))}
      [admin]
      bind-port = ${9070 + index}
      [ingress]
      bind-port = ${8080 + index}`,
    );
    return daemon(process.env.SOLOIST_RESTATE_SERVER!, ["--config-file", config], folder);
  });
  for (const index of indexes) await eventually(`http://127.0.0.1:${8080 + index}/restate/health`);
  return nodes;
}

/** Runs fixtures/service.ts on the test's own runtime, and on Deno with the documented permissions and no more. */
export function startService(port: number, ...args: string[]): Promise<Daemon> {
  return startServiceFrom("service.ts", port, ...args);
}

/** As `startService`, for another of the fixtures. */
export async function startServiceFrom(fixture: string, port: number, ...args: string[]): Promise<Daemon> {
  const script = fileURLToPath(new URL(`../fixtures/${fixture}`, import.meta.url));
  const permissions = ["--no-prompt", "-R", "--allow-net=127.0.0.1", "--allow-env=RESTATE_LOGGING"];
  const flags = isDeno ? ["run", ...JSON.parse(process.env.SOLOIST_DENO_FLAGS!), ...permissions] : [];
  const env = { RESTATE_LOGGING: "WARN" };
  const service = daemon(process.execPath, [...flags, script, String(port), ...args], newFolder(), env);
  await printed(service, /listening/);
  return service;
}

/** Resolves once the daemon has printed that. */
export function printed(daemon: Daemon, pattern: RegExp): Promise<void> {
  return retry(() => {
    if (!pattern.test(daemon.log())) throw new Error(`${pattern} was never printed:\n${daemon.log()}`);
  }, PATIENTLY);
}

/** Posts JSON to the admin API. */
export function admin(path: string, body: unknown): Promise<string> {
  const headers = { "content-type": "application/json", accept: "application/json" };
  return eventually(ADMIN + path, { method: "POST", headers, body: JSON.stringify(body) });
}

export async function register(port: number): Promise<void> {
  await admin("/deployments", { uri: `http://127.0.0.1:${port}`, force: true });
}

/** The rows of a query on Restate's own tables. */
export async function query(sql: string): Promise<Record<string, string>[]> {
  return JSON.parse(await admin("/query", { query: sql })).rows;
}
