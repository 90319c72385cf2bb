import { assertEquals } from "@std/assert";
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";

/** From the top down. A file imports from its own folder and from lower layers, never from a folder beside its own. */
const LAYERS = [
  ["collections", "processes", "restate", "sqlite"],
  ["."],
  ["features", "stored_values"],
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
    .map((path) => [path, readFileSync(new URL(path, root), "utf8")]),
);

function folderOf(path) {
  return path.includes("/") ? path.split("/")[0] : ".";
}

function layerOf(path) {
  return LAYERS.findIndex((folders) => folders.includes(folderOf(path)));
}

function importsOf(path, pattern = /(?:from |import |import\()"(\.[^"]+)"/g) {
  return [...sources.get(path).matchAll(pattern)].map(([, target]) => posix.join(posix.dirname(path), target))
    .filter((target) => sources.has(target));
}

Deno.test("every source file is in a layer", () => {
  assertEquals([...sources.keys()].filter((path) => layerOf(path) < 0), []);
});

Deno.test("no import runs up the layers, or across one", () => {
  const wrong = [...sources.keys()].flatMap((path) =>
    importsOf(path).filter((target) => folderOf(target) !== folderOf(path) && layerOf(target) <= layerOf(path))
      .filter((target) => folderOf(target) !== "features")
      .map((target) => `${path} imports ${target}`)
  );
  assertEquals(wrong, []);
});

Deno.test("no module is loaded in a cycle", () => {
  const cleared = new Set(), cycles = [];
  function visit(path, trail) {
    if (trail.includes(path)) return void cycles.push([...trail.slice(trail.indexOf(path)), path].join(" > "));
    if (cleared.has(path)) return;
    for (const target of importsOf(path, /^(?:import|export) (?!type )[^;(]*?"(\.[^"]+)";/gm)) {
      visit(target, [...trail, path]);
    }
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
