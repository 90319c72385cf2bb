// Adds the caller's frames to the stack of a failed call, at no cost to calls that succeed.
import { invokeActorHandler } from "../actor/run_turn.ts";

const FRAME = /^\s+at /;
const OWN_FOLDER = /([^\s(]+[\\/])(?:caller[\\/]caller_frames\.ts|(?<=[\\/]dist[\\/])chunk-\w+\.c?js):/;
/** The most library frames that can lie between a caller and the code that refuses its call. */
const OWN_FRAMES = 16;
/** Errors whose stack is final. One that several calls share, such as a failed thread start, names the first caller. */
const completed = new WeakSet<Error>();

let ownFolder: string | undefined;

/** Protects the stack of an abort reason from being rewritten, because that object belongs to the user. */
export function keepStack(reason: unknown): unknown {
  if (reason instanceof Error) completed.add(reason);
  return reason;
}

/** Whether the value is an error whose stack still needs the caller's frames. */
export function lacksCaller(value: unknown): value is Error {
  return value instanceof Error && !completed.has(value);
}

/**
 * Rejects with `error`, after rewriting its stack to show the user code that threw it and then the functions that await
 * this promise. V8 finds those functions by following promises, so resolve the call's promise with this one.
 */
export async function rejectNamingCaller(error: Error): Promise<never> {
  // Resolving one promise with another links them only in a later microtask.
  await undefined;
  await undefined;
  nameCaller(error, false);
  throw error;
}

/**
 * Removes the library's frames from the stack, and adds those of the code that is running or awaiting. `refuses` means
 * that sending threw synchronously. Such an error is left alone if it is the user's own, from a getter or a signal.
 */
export function nameCaller(error: Error, refuses: boolean): void {
  if (completed.has(error)) return;
  try {
    const [ours, ...callers] = framesHere();
    // In a bundle the library has no folder, so its frames cannot be recognised. No line matches "\n".
    const folder = ownFolder ??= OWN_FOLDER.exec(ours)?.[1] ?? "\n";
    const lines = error.stack!.split("\n");
    // Skip all lines of the message, which may quote another stack.
    const start = Math.max(error.message.split("\n").length, 1);
    if (refuses && !lines[start].includes(folder)) return;
    completed.add(error);
    const below = lines.findIndex((line, index) => index >= start && line.includes(`at ${invokeActorHandler.name} (`));
    const frames = [...refuses ? [] : lines.slice(start, below < 0 ? undefined : below), ...callers];
    const shown = frames.filter((line) => !line.includes(folder) && !line.endsWith("new Promise (<anonymous>)"));
    error.stack = [...lines.slice(0, start), ...shown].join("\n");
  } catch {
    // The error is frozen, or the program has its own stack format. Use the error unchanged.
  }
}

function framesHere(): string[] {
  const here = { stack: "" }, limit = Error.stackTraceLimit;
  Reflect.set(Error, "stackTraceLimit", limit + OWN_FRAMES);
  Error.captureStackTrace(here, framesHere);
  Reflect.set(Error, "stackTraceLimit", limit);
  return here.stack.split("\n").filter((line) => FRAME.test(line));
}
