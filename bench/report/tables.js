// The results as Markdown, aligned so that it also reads well in a terminal.

import { UNITS } from "../rows.js";
import { median } from "../statistics.js";
import { labelOf, rounded } from "./labels.js";

/** A heading that ends in a colon aligns its column to the right. */
export function table(headings, lines) {
  const right = headings.map((heading) => heading.endsWith(":"));
  const titles = headings.map((heading) => heading.replace(/:$/, ""));
  const widths = titles.map((title, column) => Math.max(title.length, ...lines.map((line) => line[column].length)));
  const rule = widths.map((width, column) => (right[column] ? ":" : "").padStart(width, "-"));
  const pad = (cell, column) => right[column] ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return [titles, rule, ...lines].map((line) => `| ${line.map(pad).join(" | ")} |`).join("\n");
}

/** Undefined if that contestant gave no such figure. */
export function medianOf(row, contestant, figure) {
  const samples = row.entries.find(({ name }) => name === contestant)?.figures[figure];
  return samples && median(samples);
}

function figureLines(row, { name, figures, error }) {
  if (error) return [[labelOf(name), "FAILED", error, "", "", "", ""]];
  const { p50, p99, ...others } = figures;
  return Object.entries(others).map(([figure, samples]) => {
    const ratio = medianOf(row, row.subject, figure) / median(samples);
    return [
      labelOf(name),
      rounded(median(samples)),
      UNITS[figure],
      samples.length > 1 ? `${rounded(Math.min(...samples))} to ${rounded(Math.max(...samples))}` : "",
      name !== row.subject && Number.isFinite(ratio) ? rounded(ratio) : "",
      ...[p50, p99].map((latency) => latency?.[0] ? rounded(latency[0]) : ""),
    ];
  });
}

function targetLine(row, { figure, against, atLeast, atMost, below }) {
  const value = medianOf(row, row.subject, figure) / (against ? medianOf(row, against, figure) : 1);
  const [bound, met] = atLeast
    ? [`at least ${atLeast}`, value >= atLeast]
    : atMost
    ? [`at most ${atMost}`, value <= atMost]
    : [`under ${below}`, value < below];
  const target = `${bound} ${against ? `× ${labelOf(against)}` : UNITS[figure]}`;
  return Number.isNaN(value) ? [target, "", "not run"] : [target, rounded(value), met ? "met" : "MISSED"];
}

/** Puts each row's title on the first of its lines. */
function titled(rows, linesOf) {
  return rows.flatMap((row) => linesOf(row).map((line, index) => [index === 0 ? row.title : "", ...line]));
}

function section({ runtime, version, rows }) {
  const figures = titled(rows, (row) => row.entries.flatMap((entry) => figureLines(row, entry)));
  const targets = titled(rows, (row) => row.targets.map((target) => targetLine(row, target)));
  const count = (verdict) => targets.filter((line) => line.at(-1) === verdict).length;
  const binding = runtime === "deno" || runtime === "node24";
  return [
    `## ${version}`,
    table(["Work", "Contestant", "Median:", "Unit", "Range:", "Ratio:", "p50 µs:", "p99 µs:"], figures),
    table(["Work", "Target", "Found:", "Verdict"], targets),
    `${count("met")} met, ${count("MISSED")} missed${count("not run") ? `, ${count("not run")} not run` : ""}.` +
    (binding ? "" : " The targets are set for Deno and Node 24."),
  ].join("\n\n");
}

export function reportOf({ machine, peers, rounds, duration, scale, runtimes }) {
  const method = [
    `- Machine: ${machine}.`,
    ...(peers.length > 0 ? [`- Peers: ${peers.join(", ")}.`] : []),
    `- Method: \`deno task bench --rounds ${rounds} --duration ${duration}\`. Range is the lowest to the highest round.`,
    "- Ratio is the median of a row's first contestant, divided by the median of the contestant on that line.",
    ...(scale < 1 ? ["- This was a smoke run, so its figures and verdicts mean nothing."] : []),
  ];
  return [method.join("\n"), ...runtimes.map(section)].join("\n\n");
}
