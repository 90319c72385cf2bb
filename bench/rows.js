// What is measured, and the target for each row. Each file in rows/ describes one subject: see README.md.

import { readdirSync } from "node:fs";

const folder = new URL("./rows/", import.meta.url);
const subjects = await Promise.all(readdirSync(folder).sort().map((file) => import(new URL(file, folder).href)));

function merged(name) {
  return Object.assign({}, ...subjects.map((subject) => subject[name]));
}

export const ROWS = subjects.flatMap(({ rows }) => rows);
export const LABELS = merged("labels");
export const UNITS = merged("units");
export const PACKAGES = merged("packages");
export const PROGRAMS = merged("programs");
