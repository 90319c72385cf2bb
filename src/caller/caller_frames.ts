// Makes the stack of a failed call say who called, at no cost to calls that succeed.
import { invokeActorHandler } from "../actor/run_turn.ts";

const FRAME = /^\s+at /;
const OWN_FOLDER = /([^\s(]+[\\/])(?:caller[\\/]caller_frames\.ts|(?<=[\\/]dist[\\/])chunk-\w+\.c?js):/;
/** The most frames of the library's that lie between a caller and the refusal of its call. */
const OWN_FRAMES = 16;
/** An error that several calls share, such as a thread's failure to start, names the first caller only. */
const completed = new WeakSet<Error>();

let ownFolder: string | undefined;

/** For a signal's reason, which is the user's own object. No call that rejects with it changes its stack. */
export function keepStack(reason: unknown): unknown {
  if (reason instanceof Error) completed.add(reason);
  return reason;
}

/** Whether it is an error whose stack has yet to say who called. */
export function lacksCaller(value: unknown): value is Error {
  return value instanceof Error && !completed.has(value);
}

/**
 * Rejects with `error`, whose stack then has the frames of the user's code that threw it, followed by those of the
 * functions that await this promise. V8 finds the latter by following promises, so resolve the call's with this one.
 */
export async function rejectNamingCaller(error: Error): Promise<never> {
  // Resolving one promise with another links them only in a later microtask.
  await undefined;
  await undefined;
  nameCaller(error, false);
  throw error;
}

/**
 * Takes the library's frames out of the stack, and adds those of the code that is running or awaiting. An error that
 * `refuses` a call on the spot may be the user's own, from a getter or a signal, and is then left as it is.
 */
export function nameCaller(error: Error, refuses: boolean): void {
  if (completed.has(error)) return;
  try {
    const [ours, ...callers] = framesHere();
    // In a bundle the library has no folder of its own, and none of its frames can be told by where they are.
    const folder = ownFolder ??= OWN_FOLDER.exec(ours)?.[1] ?? "\n";
    const lines = error.stack!.split("\n");
    // A message may quote another stack.
    const start = Math.max(error.message.split("\n").length, 1);
    if (refuses && !lines[start].includes(folder)) return;
    completed.add(error);
    const below = lines.findIndex((line, index) => index >= start && line.includes(`at ${invokeActorHandler.name} (`));
    const frames = [...refuses ? [] : lines.slice(start, below < 0 ? undefined : below), ...callers];
    const shown = frames.filter((line) => !line.includes(folder) && !line.endsWith("new Promise (<anonymous>)"));
    error.stack = [...lines.slice(0, start), ...shown].join("\n");
  } catch {
    // The error is frozen, or the program formats stacks in a way of its own. It is still the one to throw.
  }
}

function framesHere(): string[] {
  const here = { stack: "" }, limit = Error.stackTraceLimit;
  Reflect.set(Error, "stackTraceLimit", limit + OWN_FRAMES);
  Error.captureStackTrace(here, framesHere);
  Reflect.set(Error, "stackTraceLimit", limit);
  return here.stack.split("\n").filter((line) => FRAME.test(line));
}
