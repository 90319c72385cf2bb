// Writes the full tables beside the benchmark, and the short ones between the markers of the pages that have them.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runtimePath } from "../../tools/on_demand.js";
import { root, write } from "../../tools/project.js";
import { chartOf } from "./chart.js";
import { headline } from "./headlines.js";
import { SAVED } from "./saved.js";
import { reportOf } from "./tables.js";

const PAGES = ["README.md", "docs/performance.md"].map((path) => join(root, path));
const MARKED = /(<!-- bench:begin(?: (\w+))? -->).*?(<!-- bench:end -->)/gs;

export function writeDocs(results) {
  const [full, chart] = [join(root, "bench/RESULTS.md"), join(root, "bench/results.svg")];
  const parts = [
    "# Benchmark results",
    "`deno task bench --write` generates this page. [The method](README.md) says what each row measures.",
    "![Calls a second of Soloist and its peers](results.svg)",
    reportOf(results),
  ];
  write(full, `${parts.join("\n\n")}\n`);
  write(chart, chartOf(results));
  for (const page of PAGES) {
    const fill = (_, begin, name = "readme", end) => [begin, headline(results, name), end].join("\n\n");
    write(page, readFileSync(page, "utf8").replace(MARKED, fill));
  }
  const files = [SAVED, full, chart, ...PAGES];
  execFileSync(runtimePath("deno"), ["fmt", "--quiet", "--permit-no-files", ...files], { cwd: root, stdio: "inherit" });
  console.error(`Wrote ${files.join(", ")}`);
}
