// How contestants and numbers are written.

import { LABELS } from "../rows.js";

export function labelOf(contestant) {
  return LABELS[contestant] ?? contestant;
}

export function rounded(value) {
  return value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

/** For the summary tables. The rounds of one run differ by far more than a third figure would suggest. */
export function twoFigures(value) {
  return value.toLocaleString("en", { minimumSignificantDigits: 2, maximumSignificantDigits: 2 });
}
