import { configure } from "@soloist/actors";

export interface Report {
  // deno-lint-ignore no-explicit-any
  error: any;
  source: { name: string; key: string } | undefined;
}

/** Replaces this thread's `onError`, and returns the list that it fills from now on. */
export function collectReports(): Report[] {
  const reports: Report[] = [];
  configure({ onError: (error, source) => void reports.push({ error, source }) });
  return reports;
}
