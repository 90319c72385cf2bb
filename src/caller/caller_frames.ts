// Makes the stack of a failed call say who called, at no cost to calls that succeed.
import { invokeActorHandler } from "../actor/self.ts";

const FRAME = /^\s+at /;
/** An error that several calls share, such as a thread's failure to start, names the first caller only. */
const completed = new WeakSet<Error>();

let ownFolder: string | undefined;

/**
 * Rejects with `error`, whose stack then has the frames of the user's code that threw it, followed by those of the
 * functions that await this promise. V8 finds the latter by following promises, so resolve the call's with this one.
 */
export async function rejectNamingCaller(error: Error): Promise<never> {
  // Resolving one promise with another links them only in a later microtask.
  await undefined;
  await undefined;
  try {
    if (!completed.has(error)) complete(error);
  } catch {
    // The error is frozen, or the program formats stacks in a way of its own. It is still the one to throw.
  }
  throw error;
}

function complete(error: Error): void {
  completed.add(error);
  const here = { stack: "" };
  Error.captureStackTrace(here, complete);
  const [ours, ...awaiting] = here.stack.split("\n").filter((line) => FRAME.test(line));
  // In a bundle the library has no folder of its own, and none of its frames can be told by where they are.
  ownFolder ??= /([^\s(]+[\\/])(?:caller[\\/]caller_frames\.ts|(?<=[\\/]dist[\\/])chunk-\w+\.c?js):/.exec(ours)?.[1] ??
    "\n";
  const lines = error.stack!.split("\n");
  // A message may quote another stack.
  const start = Math.max(error.message.split("\n").length, 1);
  const below = lines.findIndex((line, index) => index >= start && line.includes(`at ${invokeActorHandler.name} (`));
  const frames = [...lines.slice(start, below < 0 ? undefined : below), ...awaiting];
  error.stack = [...lines.slice(0, start), ...frames.filter((line) => !line.includes(ownFolder!))].join("\n");
}
