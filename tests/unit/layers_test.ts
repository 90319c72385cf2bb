import { assertEquals } from "@std/assert";
import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";

/** From the top down. A file imports from its own folder and from lower layers, never from a folder beside its own. */
const LAYERS = [
  ["collections", "processes", "restate", "sqlite"],
  ["features", "stored_values"],
  ["interface"],
  ["."],
  ["api"],
  ["caller"],
  ["coordinator", "host"],
  ["protocol"],
  ["actor"],
  ["memory"],
  ["values"],
  ["platform"],
  ["base"],
];

const root = new URL("../../src/", import.meta.url);
const sources = new Map(
  readdirSync(root, { recursive: true }).filter((path) => path.endsWith(".ts"))
    .map((path) => [path.replaceAll(sep, "/"), readFileSync(new URL(path, root), "utf8")]),
);

function folderOf(path) {
  return path.includes("/") ? path.split("/")[0] : ".";
}

function featureOf(path) {
  return path.match(/^features\/(\w+)\//)?.[1];
}

function layerOf(path) {
  return LAYERS.findIndex((folders) => folders.includes(folderOf(path)));
}

function isAboveInterface(path) {
  return layerOf(path) < layerOf("interface/");
}

/** All that the file imports or exports from, whether values or types, at once or later. */
function importsOf(path) {
  return [...sources.get(path).matchAll(/(?:from |import |import\()"(\.[^"]+)"/g)]
    .map(([, target]) => posix.join(posix.dirname(path), target)).filter((target) => sources.has(target));
}

function importsWhere(isWrong) {
  return [...sources.keys()].flatMap((path) =>
    importsOf(path).filter((target) => isWrong(path, target)).map((target) => `${path} imports ${target}`)
  );
}

Deno.test("every source file is in a layer", () => {
  assertEquals([...sources.keys()].filter((path) => layerOf(path) < 0), []);
});

Deno.test("no import runs up the layers, or across one", () => {
  assertEquals(
    importsWhere((path, target) => folderOf(target) !== folderOf(path) && layerOf(target) <= layerOf(path)),
    [],
  );
});

Deno.test("entry points and features reach the core only through its interface, base and platform", () => {
  const isOpen = (path, target) =>
    ["interface", "base", "platform"].includes(folderOf(target)) || target === "thread_graph.ts" ||
    // The codec for stored values shares the walk over a value with the codec for messages.
    (folderOf(path) === "stored_values" && folderOf(target) === "values");
  assertEquals(
    importsWhere((path, target) => isAboveInterface(path) && !isAboveInterface(target) && !isOpen(path, target)),
    [],
  );
});

Deno.test("only a group of processes uses the interface for transports", () => {
  assertEquals(
    importsWhere((path, target) => target === "interface/transport.ts" && folderOf(path) !== "processes"),
    [],
  );
});

Deno.test("the store needs no part of the calling side, since the coordinator loads it in each shutdown", () => {
  const reached = new Set(["sqlite/mod.ts"]);
  for (const path of reached) for (const target of importsOf(path)) reached.add(target);
  assertEquals([...reached].filter((path) => ["caller", "host"].includes(folderOf(path))), []);
});

Deno.test("a feature is imported only by its mod.ts", () => {
  assertEquals(
    importsWhere((path, target) =>
      featureOf(target) && featureOf(target) !== featureOf(path) && target !== `features/${featureOf(target)}/mod.ts`
    ),
    [],
  );
});

Deno.test("no modules import each other in a cycle, even for types", () => {
  const cleared = new Set(), cycles = [];
  function visit(path, trail) {
    if (trail.includes(path)) return void cycles.push([...trail.slice(trail.indexOf(path)), path].join(" > "));
    if (cleared.has(path)) return;
    for (const target of importsOf(path)) visit(target, [...trail, path]);
    cleared.add(path);
  }
  for (const path of sources.keys()) visit(path, []);
  assertEquals(cycles, []);
});

function filesWhoseCodeHas(pattern) {
  const code = (text) => text.replace(/\/\*[^]*?\*\/|^\s*\/\/.*$/gm, "");
  return [...sources].filter(([, text]) => pattern.test(code(text))).map(([path]) => path);
}

Deno.test("only the platform folder asks which runtime this is", () => {
  const asking = filesWhoseCodeHas(/\bisDeno\b|\bDeno[.?!]\w|\.Deno\b|"Deno" in|versions\.(deno|bun)/);
  assertEquals(asking.filter((path) => folderOf(path) !== "platform"), []);
});

Deno.test("only the two clocks use what a test's fake timers replace", () => {
  const replaced =
    /\b(set|clear)(Timeout|Interval|Immediate)\(|\b(Date|performance)\.now|new Date\(\)|queueMicrotask|nextTick|hrtime|"node:timers|AbortSignal\.timeout/;
  assertEquals(filesWhoseCodeHas(replaced).sort(), ["platform/clock.ts", "platform/program_clock.ts"]);
});
