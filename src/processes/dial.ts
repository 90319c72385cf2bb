// Reaching the owner's socket.
import { connect } from "node:net";
import type { ActorError } from "../base/errors.ts";
import type { Extension } from "../interface/values.ts";
import { every } from "../platform/clock.ts";
import { lookAt } from "../platform/files.ts";
import { refusal, refusalFor, socketIn } from "./folder.ts";
import { ForeignProtocol, FrameSocket, type Peer } from "./frame_socket.ts";

/** What connecting gives while there is no owner, or one is coming or going. */
const PASSING = ["ENOENT", "ECONNREFUSED", "ECONNRESET", "ENOTSOCK", "EPIPE", "EAGAIN"];
const MAX_PAUSE_MS = 25;
/** How often a connection that has had no greeting looks whether one can still come. */
const SILENCE_MS = 100;

/**
 * A connection that gets no greeting may have reached a slow owner, or a dead one: on Deno a child process inherits the
 * listening socket, and keeps it open without ever accepting. So a connection waits only until a new owner has replaced
 * the socket's file. Meanwhile `onSilence` is called now and then.
 *
 * @throws If the runtime forbids it.
 */
export function dial(folder: string, extension: Extension, peer: Peer, onSilence?: () => void): FrameSocket {
  const path = socketIn(folder), dialled = lookAt(path)?.id;
  const socket = connect(path), connection = new FrameSocket(socket, extension, peer);
  const stop = every(SILENCE_MS, () => lookAt(path)?.id === dialled ? onSilence?.() : connection.close(), true);
  socket.once("data", stop).once("close", stop);
  return connection;
}

/** The error for a connection that closed before it opened, unless the next may well open. */
export function lastingFault(folder: string, fault: unknown): ActorError | undefined {
  if (fault === undefined || PASSING.includes((fault as { code: string }).code)) return undefined;
  if (!(fault instanceof ForeignProtocol)) return refusalFor(folder, fault);
  return refusal(
    folder,
    `the process that owns them${fault.pid ? ` (pid ${fault.pid})` : ""} speaks another protocol, as another release ` +
      `of the library may`,
    "Stop every process of the group before starting the new ones, or give those another folder",
  );
}

/** How long to wait after so many attempts have failed. It is random, so that contenders do not stay in step. */
export function pauseAfter(attempts: number): number {
  return Math.min(1.3 ** attempts, MAX_PAUSE_MS) * (0.5 + Math.random() / 2);
}
