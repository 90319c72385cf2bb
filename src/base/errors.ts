// The library's error classes.

/** Something that was thrown. It is wrapped in an object because `undefined` can be thrown too. */
export interface Failure {
  readonly error: unknown;
}

/** The base class of the errors that the library raises itself. Bad arguments raise `TypeError` or `RangeError`. */
export class ActorError extends Error {}

/** A call, or a wait in `until`, ran out of time. */
export class CallTimeoutError extends ActorError {
  /** False guarantees that the handler has not run and never will. True means that it may have changed the state. */
  readonly started: boolean;

  /** Makes the error. `options.started` is true unless given. */
  constructor(message?: string, options?: ErrorOptions & { started?: boolean }) {
    super(message, options);
    this.started = options?.started ?? true;
  }
}

/** Actors were waiting for each other in a cycle, and this call was rejected so that the others can continue. */
export class DeadlockError extends ActorError {
  /** The waiting handlers, as `actor.handler`. Each waits for the next one's actor, and the last for the first's. */
  readonly cycle: readonly string[];

  /** Makes the error. */
  constructor(message?: string, options?: ErrorOptions & { cycle?: readonly string[] }) {
    super(message, options);
    this.cycle = options?.cycle ?? [];
  }
}

/** `mailboxLimit` messages, or `maxMailboxMb` MiB of them, were already waiting. The refused message did not run. */
export class MailboxFullError extends ActorError {}

/** The actor's thread ended before it answered. The handler may or may not have run. */
export class ActorCrashedError extends ActorError {}

/** `stop` or `shutdown` ended the actor before the call could finish. */
export class ActorStoppedError extends ActorError {}

type ErrorClass = abstract new (...args: never[]) => Error;

/** The error classes whose instances keep their class when sent between threads, by name. */
export const errorClasses: Map<string, ErrorClass> = new Map();

/** Adds to `errorClasses`. Sets each `name` on the prototype, as built-in errors do, where no minifier changes it. */
export function registerErrors(classes: Record<string, ErrorClass>): void {
  for (const [name, errorClass] of Object.entries(classes)) {
    Object.defineProperty(errorClass.prototype, "name", { value: name, writable: true, configurable: true });
    errorClasses.set(name, errorClass);
  }
}

registerErrors({ ActorError, CallTimeoutError, DeadlockError, MailboxFullError, ActorCrashedError, ActorStoppedError });

/** The text of anything that was thrown, for use inside another error's message. */
export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === "string" ? message : typeof error === "object" ? "an object was thrown" : String(error);
}
