// What the runtime and the operating system require of a program that uses a Unix socket.
import process from "node:process";
import { isDeno } from "./runtime.ts";

/** The most bytes that a socket's path may have, or undefined where `node:net` has no such sockets. */
export const MAX_SOCKET_PATH: number | undefined = process.platform === "win32"
  ? undefined
  : process.platform === "linux"
  ? 107
  : 103;

/** The remedy, if `error` is the runtime's refusal to let the program use the folder or the socket in it. */
export function permissionRemedy(error: unknown, folder: string, socket: string): string | undefined {
  const { name, code } = error as { name?: string; code?: string };
  if (isDeno && (name === "NotCapable" || String(error).includes("--allow-"))) {
    return `Run Deno with -R -W=${folder} --allow-net=unix:${socket}`;
  }
  if (code === "ERR_ACCESS_DENIED") return `Run Node with --allow-worker --allow-fs-read=* --allow-fs-write=${folder}`;
}
