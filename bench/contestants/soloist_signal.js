// Soloist with a signal on every call, which never aborts.

import { withOptions } from "@soloist/actors";
import { owner } from "./soloist.js";

export function open() {
  return withOptions(owner, { signal: new AbortController().signal });
}
