// Soloist in the process that owns a group's actors.

import { shareAcrossProcesses } from "@soloist/actors/processes";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import * as soloist from "./soloist.js";

/** Lasts until the process exits. A path in the checkout may be too long for a socket. */
export function groupFolder() {
  const folder = mkdtempSync(join(tmpdir(), "soloist-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function open({ group = groupFolder() }) {
  await shareAcrossProcesses(group);
  return soloist.open();
}
