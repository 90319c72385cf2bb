// The library's own containers around a user's value, such as `[version, value]`. They do not count towards the limit
// on nesting, so a value that could be sent by itself can also be sent in one.

/** Encoded as its contents, with `levels` more nesting allowed. It works only at the root, not inside another value. */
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
 * Marks the outer `levels` of a result, at most WRAPPED_DEPTH, as the library's own. The return type describes what the
 * caller will receive, not the Wrapped that this returns. So return it from a handler, and do not read it.
 */
export function wrapped<T>(contents: T, levels = 1): T {
  return new Wrapped(contents, levels) as T;
}
