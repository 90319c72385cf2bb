// What is measured, and the target for each row. Each file in rows/ exports the `rows` of one subject.
//
// `probe` names a file in probes/, and `settings` go to it and to the adapters in contestants/. The first contestant is
// the subject: a target bounds one of its figures or, with `against`, the ratio of that figure to another's.
// `stretch` multiplies the length of a round, `maxRounds` caps their number, and `fresh` gives each a new process.

import { readdirSync } from "node:fs";

const folder = new URL("./rows/", import.meta.url);
const subjects = await Promise.all(readdirSync(folder).sort().map((file) => import(new URL(file, folder).href)));

export const ROWS = subjects.flatMap(({ rows }) => rows);
