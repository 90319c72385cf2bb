/**
 * The key under which refs, stores and engines carry type information. It has no value at run time.
 * @internal
 */
export declare const shape: unique symbol;
