// Chooses whom a summary table compares Soloist with. The choice comes from the results, so it cannot flatter Soloist.

import { medianOf } from "./tables.js";

/** These show the least that the work can cost. They cannot replace Soloist, so they are not peers. */
const BASELINES = ["variable", "ring", "atomics", "bare_worker"];

/** For each figure that the summary tables compare, whether a higher value is the better one. */
const HIGHER_IS_BETTER = {
  rate: true,
  requests: true,
  messages: true,
  slowest: false,
  cost: false,
  start: false,
  cpu: false,
};

export function isBaseline(contestant) {
  return BASELINES.includes(contestant);
}

export function isPeer(contestant) {
  return !contestant.startsWith("soloist") && !isBaseline(contestant);
}

/** How many times better `value` is than `other`. Below 1, it is worse. */
export function advantage(figure, value, other) {
  if (!(figure in HIGHER_IS_BETTER)) throw new Error(`Cannot compare "${figure}". Add it to HIGHER_IS_BETTER`);
  return HIGHER_IS_BETTER[figure] ? value / other : other / value;
}

/** Of the row's contestants that pass `isCandidate`, the one with the best median. Undefined if none was measured. */
export function strongest(row, figure, isCandidate) {
  const candidates = row.entries.filter(({ name, figures }) => isCandidate(name) && figures[figure])
    .map(({ name }) => ({ name, median: medianOf(row, name, figure) }));
  return candidates.sort((a, b) => advantage(figure, b.median, a.median) - 1)[0];
}
