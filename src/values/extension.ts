// The hook through which higher layers teach the encoders about refs and the library's errors.
import type { ErrorClasses } from "./error_parts.ts";

/** What the layers above add to the values that can travel. */
export interface Extension {
  /** Error classes by name. They arrive as instances of the same class; no constructor runs. */
  readonly errors: ErrorClasses;
  /**
   * Asked about proxies and instances of classes that the codec does not know.
   *
   * @returns Plain data that represents the object, or undefined if the object is not one of the library's.
   * @throws {Refusal} If the object is the library's, but cannot be sent.
   */
  pack(value: object): unknown;
  /** Rebuilds the object that `pack` gave this data for. */
  unpack(data: unknown): object;
}
