// Soloist with a timeout on every call, which never passes.

import { withOptions } from "@soloist/actors";
import { owner } from "./soloist.js";

export function open() {
  return withOptions(owner, { timeout: 10_000 });
}
