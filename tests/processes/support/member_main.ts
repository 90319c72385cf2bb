// A process of a test's group. It runs each function that comes on its standard input, and ends when that does.

import { configure } from "@soloist/actors";
import { shareAcrossProcesses } from "@soloist/actors/processes";
import process from "node:process";
import { createInterface } from "node:readline";

const [folder, module] = process.argv.slice(2);
const reports = [];

configure({ threads: 2, onError: (error) => void reports.push(`${error.name}: ${error.message}`) });
const scope = {
  ...await import(module),
  reports,
  /** For what one function leaves to a later one. */
  kept: {},
  join: () => shareAcrossProcesses(folder),
};

createInterface({ input: process.stdin }).on("line", async (line) => {
  const { id, source, args } = JSON.parse(line);
  let answer;
  try {
    answer = { id, value: await (0, eval)(source)(scope, ...args) };
  } catch (error) {
    answer = { id, error: { ...error, name: error.name, message: error.message } };
  }
  process.stdout.write(`${JSON.stringify(answer)}\n`);
});
