// Checks on what users pass in. Each error says what failed, what was found and what to do.

/** Shows a value in an error message. */
export function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 80 ? `${value.slice(0, 77)}...` : value);
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return String(value);
  return Array.isArray(value) ? "an array" : value instanceof Promise ? "a promise" : "an object";
}

/** @throws {TypeError} Unless `ok`. `action` completes "Cannot ...", and `wanted` completes "Pass ...". */
export function check(ok: boolean, action: string, subject: string, found: unknown, wanted: string): asserts ok {
  if (!ok) throw new TypeError(`Cannot ${action}: ${subject} is ${show(found)}. Pass ${wanted}`);
}

/** Whether `value` is an object that is not an array. */
export function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** @throws {TypeError} Unless `value` is a function. */
export function checkFunction(value: unknown, action: string, subject: string): void {
  check(typeof value === "function", action, subject, value, "a function");
}

/** @throws {TypeError} Unless `value` is a string with something in it. */
export function checkName(value: unknown, action: string): asserts value is string {
  check(typeof value === "string" && value !== "", action, "the name", value, "a string that is not empty");
}

/** @throws {TypeError} Unless `options` is an object that has no keys but `known`. */
export function checkOptions(options: unknown, known: readonly string[], action: string): void {
  if (!isObject(options)) {
    check(false, action, "the options argument", options, `an object with any of: ${known.join(", ")}`);
  }
  for (const key of Object.keys(options)) {
    if (!known.includes(key)) {
      throw new TypeError(`Cannot ${action}: there is no option ${show(key)}. The options are: ${known.join(", ")}`);
    }
  }
}

/** @throws {TypeError | RangeError} Unless `value` is undefined, or a whole number no less than `least`. */
export function checkCount(value: unknown, least: number, action: string, subject: string): void {
  const ok = Number.isSafeInteger(value) && value as number >= least;
  checkNumber(value, ok, action, subject, `a whole number, ${least} or more`);
}

/** @throws {TypeError | RangeError} Unless `value` is undefined, or milliseconds. `Infinity` means never. */
export function checkDuration(value: unknown, action: string, subject: string): void {
  checkNumber(value, value as number >= 0, action, subject, "a number of milliseconds, 0 or more");
}

/** @throws {TypeError} Unless `value` is undefined or an `AbortSignal`. */
export function checkSignal(value: unknown, action: string): void {
  const ok = value === undefined || typeof (value as AbortSignal | null)?.throwIfAborted === "function";
  check(ok, action, "signal", value, "an AbortSignal");
}

function checkNumber(value: unknown, ok: boolean, action: string, subject: string, wanted: string): void {
  if (value === undefined) return;
  check(typeof value === "number", action, subject, value, wanted);
  if (!ok) throw new RangeError(`Cannot ${action}: ${subject} is ${value}. Pass ${wanted}`);
}
