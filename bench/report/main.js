// `deno run -A bench/report/main.js`: regenerates the tables and the chart from results.json, and measures nothing.

import { writeDocs } from "./docs.js";
import { savedResults } from "./saved.js";

writeDocs(savedResults());
