// The library's own containers around a user's value, such as `[version, value]`. They do not count towards the limit
// on nesting, so a value that could be sent by itself can also be sent in one.

/** Is encoded as its contents, with more room. It works only as the whole of a message, not inside another value. */
export class Wrapped {
  readonly #contents: unknown;
  readonly #levels: number;

  constructor(contents: unknown, levels: number) {
    this.#contents = contents;
    this.#levels = levels;
  }

  /** Unlike `instanceof`, it runs no trap of a proxy. */
  static is(value: unknown): value is Wrapped {
    return typeof value === "object" && value !== null && #levels in value;
  }

  get contents(): unknown {
    return this.#contents;
  }

  get levels(): number {
    return this.#levels;
  }
}

/**
 * Marks the outer `levels` of a result as the library's own. They are at most WRAPPED_DEPTH. The type is that of what
 * arrives, so return it from a handler and do not read it.
 */
export function wrapped<T>(contents: T, levels = 1): T {
  return new Wrapped(contents, levels) as T;
}
