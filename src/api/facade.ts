// A facade is an object with one method for each handler of an actor, and nothing else. Refs, chains and tellers (what
// `tell` returns) are all facades.
import type { Address } from "../actor/address.ts";
import { FIRST_HANDLER } from "../actor/operations.ts";
import { show } from "../base/checks.ts";

/** Properties that other code probes on any object, and that must not look like handlers. */
const PROBED = /^(then|toJSON|inspect|asymmetricMatch|nodeType|tagName|length|[$@_].*)$/;

/** The base of every facade. The field is private, so that no handler's name can clash with it. */
export class Facade<T> {
  readonly #subject: T;

  constructor(subject: T) {
    this.#subject = subject;
  }

  /** What `value` stands for, if it is a facade. */
  static subjectOf(value: unknown): unknown {
    return typeof value === "object" && value !== null && #subject in value ? value.#subject : undefined;
  }
}

/** How one sort of facade is printed, and finds handlers that were added later. */
export interface Extras<T> {
  /** The text that is printed before the list of handlers. */
  label(subject: T): string;
  /** The method for handler `name`, if the actor has gained that handler since the facade was made. */
  added?(subject: T, name: string): unknown;
}

/**
 * Returns a function that makes facades for one actor or family. `method` makes the method of one operation, and
 * `refuse` delivers the error for a name that is no handler.
 */
export function facades<T>(
  address: Address,
  method: (subject: T, operation: number) => (...args: unknown[]) => unknown,
  refuse: (error: TypeError) => unknown,
  extras: Extras<T> = { label: () => `chain(${address.name})` },
): (subject: T) => object {
  const names = address.handlers;
  class Ref extends Facade<T> {}
  // These placeholders keep the assignments to a new facade from reaching the proxy further up the prototype chain.
  for (const name of names) Object.defineProperty(Ref.prototype, name, { writable: true, configurable: true });
  printAs(Ref.prototype, names, (facade) => {
    const subject = Facade.subjectOf(facade) as T | undefined;
    return subject ? extras.label(subject) : address.name;
  });
  Object.setPrototypeOf(
    Ref.prototype,
    new Proxy({}, {
      get(plain, name, receiver) {
        if (typeof name === "symbol" || name in plain || PROBED.test(name)) return Reflect.get(plain, name, receiver);
        const subject = Facade.subjectOf(receiver) as T | undefined;
        const known = names.length > 0 ? `Its handlers are: ${names.join(", ")}` : "Give it one under on or reads";
        return (subject && extras.added?.(subject, name)) ??
          (() =>
            refuse(new TypeError(`Cannot call ${address.name}.${name}: no handler is named ${show(name)}. ${known}`)));
      },
    }),
  );
  return (subject) => {
    const facade = new Ref(subject) as unknown as Record<string, unknown>;
    for (let i = 0; i < names.length; i++) facade[names[i]] = method(subject, FIRST_HANDLER + i);
    return facade;
  };
}

/** Makes `console.log` show the object, or one inheriting from it, as label and methods, and `String` as the label. */
export function printAs<O extends object>(object: O, names: readonly string[], label: (self: unknown) => string): O {
  function asText(this: unknown): string {
    return label(this);
  }
  function inspect(this: unknown): string {
    return `${label(this)} ${names.length > 0 ? `{ ${names.join(", ")} }` : "{}"}`;
  }
  return Object.defineProperties(object, {
    [Symbol.toPrimitive]: { value: asText, configurable: true },
    [Symbol.for("nodejs.util.inspect.custom")]: { value: inspect, configurable: true },
  });
}

/** The `refuse` of facades whose methods return no promise. */
export function throwNow(error: unknown): never {
  throw error;
}
