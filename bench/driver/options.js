// The command line.

import process from "node:process";
import { parseArgs } from "node:util";
import { readSaved } from "../report/saved.js";
import { ROWS } from "../rows.js";
import { machine } from "./run.js";

const RUNTIMES = ["deno", "node24", "node22", "node20"];
const ROW_IDS = ROWS.map(({ id }) => id);
const CONTESTANTS = [...new Set(ROWS.flatMap(({ contestants }) => contestants))];

const HELP = `deno task bench [options]

  --on LIST           Runtimes: ${RUNTIMES.join(", ")}. Default: deno,node24
  --rows LIST         Rows; "number" stands for number-1 and number-1000. Default: all
  --contestants LIST  Default: all that a row has
  --rounds N          Turns that each contestant gets in a row. Default: 5
  --duration MS       Length of a turn. The warm-up takes seven. Default: 100
  --flag=FLAG         Passes a flag to the runtime, such as --flag=--cpu-prof. May be repeated
  --smoke             Only proves that the rows work, with one short round and a fiftieth of the members
  --json FILE         Saves every sample
  --write             Publishes the figures. With --rows or --on, the other saved figures stay

Rows: ${ROW_IDS.join(", ")}
Contestants: ${CONTESTANTS.join(", ")}`;

const TEXT = { type: "string" };
const SWITCH = { type: "boolean" };
const OPTIONS = {
  on: TEXT,
  rows: TEXT,
  contestants: TEXT,
  rounds: TEXT,
  duration: TEXT,
  flag: { ...TEXT, multiple: true, default: [] },
  smoke: SWITCH,
  json: TEXT,
  write: SWITCH,
  help: SWITCH,
};

/** The known names that a comma-separated list picks, or all of them without a list. */
function pick(option, list, known) {
  return list?.split(",").flatMap((name) => {
    const found = known.filter((candidate) => candidate === name || candidate.startsWith(`${name}-`));
    if (found.length === 0) throw new Error(`--${option} has the unknown name "${name}". Use ${known.join(", ")}`);
    return found;
  }) ?? known;
}

function count(option, text) {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${option} is "${text}". Use a whole number above 0`);
  return Number(text);
}

function interpret(values) {
  if (values.write && (values.smoke || values.contestants)) {
    throw new Error("--write publishes whole rows. Leave out --smoke and --contestants");
  }
  const ids = pick("rows", values.rows, ROW_IDS);
  const names = pick("contestants", values.contestants, CONTESTANTS);
  const rows = ROWS.filter(({ id }) => ids.includes(id))
    .map((row) => ({
      ...row,
      subject: row.contestants[0],
      contestants: row.contestants.filter((name) => names.includes(name)),
    }))
    .filter(({ contestants }) => contestants.length > 0);
  if (rows.length === 0) throw new Error("None of those contestants is in those rows. Leave out --contestants");
  const rounds = count("rounds", values.rounds ?? (values.smoke ? "1" : "5"));
  const duration = count("duration", values.duration ?? (values.smoke ? "10" : "100"));
  return {
    runtimes: pick("on", values.on ?? "deno,node24", RUNTIMES),
    rows,
    rounds,
    duration,
    scale: values.smoke ? 0.02 : 1,
    flags: values.flag,
    json: values.json,
    write: values.write,
    saved: values.write && readSaved({ machine: machine(), rounds, duration }, values.rows || values.on),
  };
}

/** Ends the process after --help or a mistake. */
export function readOptions(args) {
  try {
    const { values } = parseArgs({ args, options: OPTIONS });
    if (!values.help) return interpret(values);
    console.log(HELP);
    process.exit(0);
  } catch (error) {
    console.error(`${error.message}\nSee deno task bench --help`);
    process.exit(2);
  }
}
