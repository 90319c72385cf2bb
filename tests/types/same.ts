type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

interface TypeOf<Actual> {
  is<Expected>(...mismatch: Same<Actual, Expected> extends true ? [] : [expected: Expected, found: Actual]): void;
}

/** `typeOf(value).is<T>()` compiles only if the value's type is exactly T, which `any` and `never` are not. */
export function typeOf<Actual>(_value: Actual): TypeOf<Actual> {
  return { is() {} };
}

/** Declares a test that the compiler decides. The body never runs, so it may hold mistakes. */
export function compiles(name: string, _body: () => unknown): void {
  Deno.test(name, () => {});
}
