// `deno task bench`: runs each row on each runtime, then reports. See `--help`.

import process from "node:process";
import { write } from "../tools/project.js";
import { readOptions } from "./driver/options.js";
import { runAll } from "./driver/run.js";
import { prepareStage } from "./driver/stage.js";
import { writeDocs } from "./report/docs.js";
import { save } from "./report/saved.js";
import { reportOf } from "./report/tables.js";

const options = readOptions(process.argv.slice(2));
const results = await runAll(await prepareStage(options), options);
console.log(`\n${reportOf(results)}`);
if (options.json) write(options.json, JSON.stringify(results));

// A missed target is a result. A contestant that hangs, throws or loses an update is a failure.
const failed = results.runtimes.some(({ rows }) => rows.some(({ entries }) => entries.some(({ error }) => error)));
if (options.write && failed) console.error("The docs are unchanged, because a contestant failed");
else if (options.write) writeDocs(save(results, options.saved));
process.exit(failed ? 1 : 0);
