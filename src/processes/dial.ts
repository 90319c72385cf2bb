// Connects to the owner's socket.
import { connect } from "node:net";
import type { ActorError } from "../base/errors.ts";
import type { Extension } from "../interface/values.ts";
import { every } from "../platform/clock.ts";
import { lookAt } from "../platform/files.ts";
import { refusal, refusalFor, socketIn } from "./folder.ts";
import { ForeignProtocol, FrameSocket, type Peer } from "./frame_socket.ts";

/** The transient connection errors, seen while there is no owner or an owner is starting or leaving. */
const TRANSIENT_CODES = ["ENOENT", "ECONNREFUSED", "ECONNRESET", "ENOTSOCK", "EPIPE", "EAGAIN"];
const MAX_PAUSE_MS = 25;
/** How often a connection that is still waiting for HELLO checks whether the socket file has been replaced. */
const SILENCE_MS = 100;

/**
 * Connects to the owner. If no HELLO arrives, the owner may be slow or dead: on Deno a child process inherits the
 * listening socket, and keeps it open without ever accepting. So the connection closes once a new owner has replaced
 * the socket file, and calls `onSilence` periodically until then.
 *
 * @throws If the runtime forbids the connection.
 */
export function dial(folder: string, extension: Extension, peer: Peer, onSilence?: () => void): FrameSocket {
  const path = socketIn(folder), dialled = lookAt(path)?.id;
  const socket = connect(path), connection = new FrameSocket(socket, extension, peer);
  const stop = every(SILENCE_MS, () => lookAt(path)?.id === dialled ? onSilence?.() : connection.close(), true);
  socket.once("data", stop).once("close", stop);
  return connection;
}

/** The error to report for a connection that closed before it opened, or undefined if a retry may succeed. */
export function permanentError(folder: string, fault: unknown): ActorError | undefined {
  if (fault === undefined || TRANSIENT_CODES.includes((fault as { code: string }).code)) return undefined;
  if (!(fault instanceof ForeignProtocol)) return refusalFor(folder, fault);
  return refusal(
    folder,
    `the process that owns them${fault.pid ? ` (pid ${fault.pid})` : ""} speaks another protocol, as another release ` +
      `of the library may`,
    "Stop every process of the group before starting the new ones, or give those another folder",
  );
}

/** The backoff after `attempts` failures. It has jitter, so that competing processes do not retry in step. */
export function backoffAfter(attempts: number): number {
  return Math.min(1.3 ** attempts, MAX_PAUSE_MS) * (0.5 + Math.random() / 2);
}
