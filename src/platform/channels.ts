// Broadcasts between the threads of a process.
import { BroadcastChannel, MessagePort } from "node:worker_threads";

/** A typed BroadcastChannel. */
export interface Channel<Message> {
  postMessage(message: Message): void;
  close(): void;
}

/** Listens on the channel `name`, without keeping the thread alive. */
export function openChannel<Message>(name: string, onMessage: (message: Message) => void): Channel<Message> {
  const channel = new BroadcastChannel(name);
  const port = portOf(channel);
  // A closed port still delivers the messages that it had queued.
  let open = true;
  if (port) port.removeAllListeners("message").on("message", (message) => open && onMessage(message));
  else channel.onmessage = (event) => onMessage((event as { data: Message }).data);
  channel.unref();
  const close = channel.close.bind(channel);
  return Object.assign(channel, {
    close(): void {
      open = false;
      close();
    },
  });
}

/**
 * Node builds a channel's events with a class from its HTTP client, which takes as long to load as a thread does to
 * start. The underlying port gives the bare data. The port is not a public API: if it is missing, events are used.
 */
function portOf(channel: BroadcastChannel): MessagePort | undefined {
  const fields = Object.getOwnPropertySymbols(channel).map((key) => Reflect.get(channel, key));
  return fields.find((field) => field instanceof MessagePort);
}

/** Posts without listening, so that this thread is not handed the shared memory that others post. */
export function postOnce<Message>(name: string, message: Message): void {
  const channel = new BroadcastChannel(name);
  channel.postMessage(message);
  channel.close();
}
