// How contestants and numbers are written.

import { LABELS } from "../rows.js";

export function labelOf(contestant) {
  return LABELS[contestant] ?? contestant;
}

export function rounded(value) {
  return value.toLocaleString("en", { maximumSignificantDigits: 3 });
}
