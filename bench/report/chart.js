// A bar chart of calls a second: a column for each runtime, and a panel for each charted row.

import { median } from "../statistics.js";
import { labelOf, rounded } from "./labels.js";

const [MARGIN, LABEL, BAR, VALUE, LINE] = [16, 92, 130, 72, 20];
const COLUMN = LABEL + BAR + VALUE;

// The chart brings its own background, because a page's theme need not be the one that the image is told of.
const STYLE = `
  text { font: 12px system-ui, sans-serif; fill: #1f2328 }
  .strong { font-weight: 600 }
  .paper { fill: #ffffff; stroke: #d1d9e0 }
  .subject { fill: #2f81f7 }
  .peer { fill: #8c959f }
  .limit { fill: none; stroke: #8c959f }
  @media (prefers-color-scheme: dark) {
    text { fill: #e6edf3 }
    .paper { fill: #0d1117; stroke: #3d444d }
  }`;

function text(x, y, content, attributes = "") {
  return `<text x="${x}" y="${y + 14}" ${attributes}>${content}</text>`;
}

function panel(row, left, top, fastest) {
  const bars = row.entries.flatMap(({ name, figures }, index) => {
    const rate = median(figures.rate);
    const y = top + (index + 1) * LINE;
    const width = Math.max(1, Math.round(BAR * rate / fastest));
    const kind = name === row.subject ? "subject" : name === "ring" ? "limit" : "peer";
    return [
      text(left + LABEL - 6, y, labelOf(name), 'text-anchor="end"'),
      `<rect class="${kind}" x="${left + LABEL}" y="${y + 3}" width="${width}" height="${LINE - 6}"/>`,
      text(left + LABEL + width + 5, y, rounded(rate / 1000), kind === "subject" ? 'class="strong"' : ""),
    ];
  });
  return [text(left, top, row.title, 'class="strong"'), ...bars];
}

export function chartOf({ runtimes }) {
  const title = "Thousands of calls a second. Longer is better; each kind of work has its own scale.";
  const columns = runtimes.map(({ rows }) => rows.filter(({ charted }) => charted));
  const leftOf = (column) => MARGIN + column * COLUMN;
  const shapes = [
    text(MARGIN, MARGIN, title),
    ...runtimes.map(({ version }, column) =>
      text(leftOf(column), MARGIN + 1.5 * LINE, version, 'class="strong" style="font-size: 15px"')
    ),
  ];
  let top = MARGIN + 3 * LINE;
  for (const { id } of columns[0]) {
    const rows = columns.map((column) => column.find((row) => row.id === id));
    if (rows.includes(undefined)) continue;
    const fastest = Math.max(...rows.flatMap(({ entries }) => entries.map(({ figures }) => median(figures.rate))));
    shapes.push(...rows.flatMap((row, column) => panel(row, leftOf(column), top, fastest)));
    top += (rows[0].entries.length + 1.75) * LINE;
  }
  const width = 2 * MARGIN + Math.max(2, runtimes.length) * COLUMN;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${top}" viewBox="0 0 ${width} ${top}" role="img">
<title>${title}</title>
<style>${STYLE}
</style>
<rect class="paper" x="0.5" y="0.5" width="${width - 1}" height="${top - 1}" rx="6"/>
${shapes.join("\n")}
</svg>
`;
}
