import type { ActorInfo } from "../base/types.ts";
import type { StatusTable } from "../memory/status_table.ts";
import type { Heading } from "./messages.ts";

/** The actors on a host's status table. It takes no help from the host, which may be blocked or dead. */
export function* listActors(
  statusTable: StatusTable,
  thread: number,
): Generator<{ info: ActorInfo; heading: Heading }> {
  const headings = new Map<string, Heading>();
  for (const { heading: text, text: key, running, queued, parked, handled } of statusTable.read()) {
    let heading = headings.get(text);
    if (!heading) headings.set(text, heading = JSON.parse(text) as Heading);
    const info = { name: heading.name, key, thread, running: heading.operations[running], queued, parked, handled };
    yield { info, heading };
  }
}
