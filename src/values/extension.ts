// How refs and the library's errors are copied, which this layer knows nothing of.
import type { ErrorClasses } from "./error_parts.ts";

/** What the layers above add to the values that can travel. */
export interface Extension {
  /** Error classes by name. They arrive as instances of the same class; no constructor runs. */
  readonly errors: ErrorClasses;
  /**
   * Asked about proxies and instances of classes that the codec does not know.
   *
   * @returns Plain data standing for the object, or undefined if it is none of ours.
   * @throws {Refusal} If it is ours and cannot travel.
   */
  pack(value: object): unknown;
  /** Rebuilds the object that `pack` gave this data for. */
  unpack(data: unknown): object;
}
