// Soloist with a signal on every call, which never aborts.

import { withOptions } from "@soloist/actors";
import { owner } from "./soloist.js";

export function open() {
  const { add } = withOptions(owner, { signal: new AbortController().signal });
  return { add };
}
