import fc from "fast-check";

const unit = (max: number) => fc.integer({ min: 0, max }).map((code) => String.fromCharCode(code));

/** ASCII, Latin-1 and any code units, on both sides of the length at which the codec changes method. */
export const text = fc.oneof(
  ...[0x7f, 0xff, 0x100, 0xffff].map((max) => fc.string({ unit: unit(max), maxLength: 80, size: "max" })),
  fc.string({ maxLength: 3 }),
);

const key = fc.oneof(
  fc.constantFrom("a", "b", "id", "", "0", "1", "7", "-1", "4294967295", "__proto__", "toString", "constructor"),
  text,
);

const view = fc.tuple(
  fc.constantFrom(Uint8Array, Int8Array, Uint8ClampedArray, Int16Array, Uint32Array, Float64Array, BigInt64Array),
  fc.uint8Array({ minLength: 32, maxLength: 70 }),
  fc.nat(2),
  fc.nat(2),
).map(([Type, bytes, offset, length]) => new Type(bytes.buffer as ArrayBuffer, offset * 8, length));

const primitive = fc.oneof(
  fc.constantFrom(undefined, null, true, false, -0, NaN, 127, 128, 2 ** 31, -(2 ** 31)),
  fc.integer(),
  fc.double(),
  fc.bigInt(),
  text,
);

const leaf = fc.oneof(
  { arbitrary: primitive, weight: 8 },
  primitive.map(Object),
  fc.date(),
  fc.constantFrom(/a\/b/gi, /(?<x>€)/suy, new RegExp("")),
  fc.uint8Array().map((bytes) => bytes.buffer),
  view,
);

class Instance {}

function withProperties<T extends object>(target: T, entries: [string, unknown][]): T {
  for (const [name, value] of entries) {
    Object.defineProperty(target, name, { value, enumerable: true, writable: true, configurable: true });
  }
  return target;
}

const { tree } = fc.letrec<{ tree: unknown }>((tie) => {
  const list = fc.array(tie("tree"), { maxLength: 5 });
  const entries = fc.array(fc.tuple(key, tie("tree")), { maxLength: 5 });
  return {
    tree: fc.oneof(
      { maxDepth: 4, depthSize: "large" },
      leaf,
      list,
      fc.array(primitive, { minLength: 60, maxLength: 70 }),
      fc.sparseArray(tie("tree"), { maxLength: 200, maxNumElements: 4 }),
      fc.tuple(list, entries).map(([array, extra]) => withProperties([...array], extra)),
      fc.tuple(fc.constantFrom(Object.prototype, Instance.prototype, null), entries)
        .map(([prototype, properties]) => withProperties(Object.create(prototype), properties)),
      fc.array(fc.tuple(tie("tree"), tie("tree")), { maxLength: 3 }).map((pairs) => new Map(pairs)),
      list.map((items) => new Set(items)),
    ),
  };
});

/** Any value that can travel, errors apart, with shared references and cycles. */
export const graph = fc.tuple(tree, fc.array(fc.tuple(fc.nat(), fc.nat()), { maxLength: 4 })).map(([root, links]) => {
  const objects = new Set<object>();
  const add = (value: unknown) => typeof value === "object" && value !== null && objects.add(value);
  add(root);
  for (const object of objects) {
    if (object instanceof Map || object instanceof Set) [...object.entries()].flat().forEach(add);
    else Object.values(object).forEach(add);
  }
  const all = [...objects];
  for (const [from, to] of all.length > 0 ? links : []) {
    const [source, target] = [all[from % all.length], all[to % all.length]];
    if (source instanceof Map) source.set(target, target);
    else if (source instanceof Set) source.add(target);
    else if (Array.isArray(source)) source.push(target);
    else if (Object.getPrototypeOf(source) === Object.prototype) withProperties(source, [["link", target]]);
  }
  return root;
});
