// The published figures, in results.json. A run of only some rows replaces those rows and keeps the rest.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root, write } from "../../tools/project.js";
import { ROWS } from "../rows.js";
import { median } from "../statistics.js";

export const SAVED = join(root, "bench/results.json");

/** What must be the same for two runs' figures to stand in one table. */
const CONDITIONS = ["machine", "rounds", "duration"];

function readFile() {
  return JSON.parse(readFileSync(SAVED, "utf8"));
}
/**
 * The saved figures that this run will add to. A full run replaces everything, so it starts from none.
 * @throws If the figures were taken under other conditions.
 */
export function readSaved(conditions, partial) {
  if (!partial || !existsSync(SAVED)) return { peers: [], runtimes: {} };
  const saved = readFile();
  const other = CONDITIONS.find((name) => saved[name] !== conditions[name]);
  if (!other) return saved;
  throw new Error(
    `The saved figures have ${other} "${saved[other]}", and this run "${conditions[other]}". Match it, or run all rows`,
  );
}

/** The least, the median and the greatest, which is all that the tables show. */
function summary(samples) {
  const kept = samples.length > 1 ? [Math.min(...samples), median(samples), Math.max(...samples)] : samples;
  return kept.map((value) => Number(value.toPrecision(4)));
}

function mapValues(object, change) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
}

/** Saves the results over the same rows of `saved`, and returns all the figures in the form of results. */
export function save(results, saved) {
  const { machine, rounds, duration } = results, { runtimes } = saved;
  for (const { runtime, version, rows } of results.runtimes) {
    const figures = runtimes[runtime]?.version === version ? runtimes[runtime].rows : {};
    for (const { id, entries } of rows) {
      figures[id] = Object.fromEntries(entries.map((entry) => [entry.name, mapValues(entry.figures, summary)]));
    }
    runtimes[runtime] = { version, rows: figures };
  }
  const all = { machine, rounds, duration, peers: [...new Set([...saved.peers, ...results.peers])], runtimes };
  write(SAVED, JSON.stringify(all));
  return asResults(all);
}

/** All the saved figures, in the form of a run's results. */
export function savedResults() {
  return asResults(readFile());
}

function asResults(saved) {
  return {
    ...saved,
    runtimes: Object.entries(saved.runtimes).map(([runtime, { version, rows }]) => ({
      runtime,
      version,
      rows: ROWS.filter(({ id }) => rows[id]).map((row) => ({
        ...row,
        subject: row.contestants[0],
        entries: Object.entries(rows[row.id]).map(([name, figures]) => ({ name, figures })),
      })),
    })),
  };
}
