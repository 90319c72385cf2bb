// Puts the tables and the chart into the docs.

import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runtimePath } from "../../tools/on_demand.js";
import { root, write } from "../../tools/project.js";
import { chartOf } from "./chart.js";
import { reportOf } from "./tables.js";

const BEGIN = "<!-- bench:begin -->";
const END = "<!-- bench:end -->";

/** Replaces what lies between the page's markers. A page without them gets them at its end. */
export function writeDocs(results, folder = join(root, "docs")) {
  const [page, chart] = [join(folder, "performance.md"), join(folder, "performance.svg")];
  const old = existsSync(page) ? readFileSync(page, "utf8") : "# Performance\n";
  const block = [BEGIN, "![Calls a second of Soloist and its peers](performance.svg)", reportOf(results), END].join(
    "\n\n",
  );
  const marked = new RegExp(`${BEGIN}.*${END}`, "s");
  write(page, marked.test(old) ? old.replace(marked, () => block) : `${old}\n${block}\n`);
  write(chart, chartOf(results));
  execFileSync(runtimePath("deno"), ["fmt", "--quiet", "--permit-no-files", page, chart], {
    cwd: root,
    stdio: "inherit",
  });
  console.error(`Wrote ${page} and ${chart}`);
}
