// The helpers that import the library. They are kept out of mod.ts, for scripts that must not import it.

export { barrier, blockUntil, eventually, open, opened, unique } from "./gates.ts";
export { inBothModes, testOnThreads, useThreads } from "./modes.ts";
export { collectReports, type Report } from "./reports.ts";
