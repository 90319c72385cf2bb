// Why a value cannot be copied, and where in it the trouble is.

const STEPS_SHOWN = 16;
const KEY_SHOWN = 60;

/** Thrown while encoding a value that cannot travel or is past a limit. */
export class Refusal extends Error {
  /** Which item of an argument list was refused; 0 for a single value. */
  index = 0;
  /** Whether the value has a type that cannot be copied, or exceeds a limit. */
  readonly kind: "type" | "limit";
  readonly #found: string;
  readonly #remedy: string;
  readonly #stepsOutward: string[] = [];

  /**
   * @param found Completes "argument 1 is ...", such as "a function".
   * @param remedy A sentence with no full stop.
   */
  constructor(found: string, remedy: string, kind: "type" | "limit" = "type") {
    super(`Cannot copy ${found}. ${remedy}`);
    this.kind = kind;
    this.#found = found;
    this.#remedy = remedy;
  }

  /** Notes one more step of the path, going from the refused value out to the root. */
  within(step: string): void {
    this.#stepsOutward.push(step);
  }

  /** Builds the error for the user: a TypeError, or a RangeError for a limit. */
  explain(action: string, subject: string): Error {
    const path = pathOf(this.#stepsOutward.toReversed());
    if (this.kind === "limit") {
      const where = path && `, reached at ${path}`;
      return new RangeError(`${action}: ${subject} is ${this.#found}${where}. ${this.#remedy}`);
    }
    const finding = path ? `holds ${this.#found} at ${path}` : `is ${this.#found}`;
    return new TypeError(`${action}: ${subject} ${finding}. ${this.#remedy}`);
  }
}

/** Returns `error`, having added the step to its path if it is a refusal. */
export function within(error: unknown, step: string): unknown {
  if (error instanceof Refusal) error.within(step);
  return error;
}

/** The step to a property, as it would be written in code. */
export function propertyStep(key: string): string {
  if (key.length <= KEY_SHOWN) {
    if (/^[A-Za-z_$][\w$]*$/.test(key)) return `.${key}`;
    if (/^(0|[1-9]\d*)$/.test(key)) return `[${key}]`;
  }
  return `[${quote(key)}]`;
}

/** The step to an item of an array, or of `itemsOf` a Map or Set. A Map's value is named by its key if printable. */
export function itemStep(kind: "array" | "map" | "set", items: readonly unknown[], index: number): string {
  if (kind === "array") return `[${index}]`;
  if (kind === "set") return `.values()[${index}]`;
  if (index % 2 === 0) return `.keys()[${index / 2}]`;
  const key = items[index - 1];
  if (typeof key === "string") return `.get(${quote(key)})`;
  return typeof key === "number" ? `.get(${key})` : `.values()[${index >> 1}]`;
}

/** Joins the steps, which run from the root inwards. The middle of a long path is left out. */
export function pathOf(steps: readonly string[]): string {
  if (steps.length <= STEPS_SHOWN) return steps.join("");
  return `${steps.slice(0, STEPS_SHOWN / 2).join("")} … ${steps.slice(-STEPS_SHOWN / 2).join("")}`;
}

/** The error to send instead of a thrown value that could not be encoded. `failure` is what the encoder threw. */
export function thrownStandIn(failure: unknown): Error {
  const refusal = failure instanceof Refusal
    ? failure
    : new Refusal("an object that throws when it is read", "Throw an Error instead");
  return refusal.explain("Cannot pass on what was thrown", "the thrown value");
}

function quote(key: string): string {
  return JSON.stringify(key.length > KEY_SHOWN ? `${key.slice(0, KEY_SHOWN)}…` : key);
}
