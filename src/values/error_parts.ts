// Takes errors apart and rebuilds them, for both encodings.

/** Error classes by the name under which they travel. */
export type ErrorClasses = ReadonlyMap<string, abstract new (...args: never[]) => Error>;

/** What is needed to construct an error. Its fields are added afterwards, because they may refer back to the error. */
export interface ErrorHead {
  /** The error's nearest class that is built in or among the ErrorClasses. */
  readonly className: string;
  readonly name: string;
  readonly message: string;
}

/** One own property, such as `stack`, `cause` or `code`. */
export interface ErrorField {
  readonly key: string;
  readonly value: unknown;
  readonly enumerable: boolean;
}

/** All that is kept of an error. */
export interface ErrorParts extends ErrorHead {
  readonly fields: readonly ErrorField[];
}

const BUILT_IN = new Set([
  "Error",
  "AggregateError",
  "DOMException",
  "EvalError",
  "RangeError",
  "ReferenceError",
  "SuppressedError",
  "SyntaxError",
  "TypeError",
  "URIError",
]);

const UNREADABLE = Symbol("unreadable");

/** Reads each property once, and leaves out any whose getter throws. */
export function errorToParts(error: object, classes: ErrorClasses): ErrorParts {
  const className = nearestClass(error, classes);
  const head = { name: read(error, "name"), message: read(error, "message") };
  const fields: ErrorField[] = [];
  for (const key of new Set(["stack", ...Object.getOwnPropertyNames(error)])) {
    const enumerable = Object.prototype.propertyIsEnumerable.call(error, key);
    const inHead = key === "name" || key === "message";
    const value = inHead ? head[key] : read(error, key);
    if (value === UNREADABLE || (inHead && !enumerable && typeof value === "string")) continue;
    fields.push({ key, value, enumerable });
  }
  return {
    className,
    name: typeof head.name === "string" ? head.name : className,
    message: typeof head.message === "string" ? head.message : "",
    fields,
  };
}

/** Makes an error with no fields and no stack. A class that is unknown here gives an Error. */
export function createError({ className, name, message }: ErrorHead, classes: ErrorClasses): Error {
  const type = classes.get(className) ?? builtIn(className) ?? Error;
  const error: Error = className === "DOMException"
    ? new DOMException(message, name)
    : Reflect.construct(Error, message === "" ? [] : [message], type);
  // The stack of this function would only mislead.
  delete error.stack;
  if (read(error, "name") !== name) setErrorField(error, { key: "name", value: name, enumerable: false });
  return error;
}

/** Adds a field without running any setter. */
export function setErrorField(error: Error, { key, value, enumerable }: ErrorField): void {
  Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
}

function nearestClass(error: object, classes: ErrorClasses): string {
  const otherRealm = !(error instanceof Error);
  for (let link = Object.getPrototypeOf(error); link !== null; link = Object.getPrototypeOf(link)) {
    for (const [name, type] of classes) if (type.prototype === link) return name;
    const name = Object.getOwnPropertyDescriptor(link, "constructor")?.value?.name;
    const type = builtIn(name);
    if (type !== undefined && (otherRealm || type.prototype === link)) return name;
  }
  return "Error";
}

function builtIn(name: string): ErrorConstructor | undefined {
  return BUILT_IN.has(name) ? Reflect.get(globalThis, name) : undefined;
}

function read(error: object, key: string): unknown {
  try {
    return Reflect.get(error, key);
  } catch {
    return UNREADABLE;
  }
}
