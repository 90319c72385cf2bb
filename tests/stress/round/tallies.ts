/** What a round counts. A run in which one of these stays at zero has not tested it, and fails. */
export const TALLIES = [
  "calls",
  "tells",
  "durable updates",
  "transactions",
  "view reads",
  "kills",
  "crashes",
  "aborts",
  "stops",
  "shutdowns",
  "timeouts before the start",
  "timeouts after it",
] as const;

export type Tally = typeof TALLIES[number];
