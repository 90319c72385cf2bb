// Soloist with a timeout on every call, which never passes.

import { withOptions } from "@soloist/actors";
import { owner } from "./soloist.js";

export function open() {
  const { add } = withOptions(owner, { timeout: 10_000 });
  return { add };
}
