// Reading a host's live actors from its status table.
import type { KeyQuery } from "../actor/host_services.ts";
import type { KeyPage } from "../actor/storage.ts";
import type { ActorInfo } from "../base/types.ts";
import type { StatusTable } from "../memory/status_table.ts";
import type { Heading } from "./messages.ts";

/** Lists the actors in a host's status table. This needs no help from the host, which may be blocked or dead. */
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

/** A page has to fit in a message. Pages are large, because building each one scans all live actors. */
const CHARACTERS_PER_PAGE = 2 ** 23;

/** A page of the keys that the status tables have for a family. */
export function pageOfLiveKeys(statusTables: StatusTable[], { name, prefix, after }: KeyQuery): KeyPage {
  const keys: string[] = [];
  for (const statusTable of statusTables) {
    for (const { info: { name: family, key } } of listActors(statusTable, 0)) {
      if (family === name && key.startsWith(prefix) && (after === undefined || key > after)) keys.push(key);
    }
  }
  // An actor that restarts during the scan may appear in two rows.
  const sorted = [...new Set(keys)].sort();
  let characters = 0;
  const last = sorted.findIndex((key) => (characters += key.length + 4) > CHARACTERS_PER_PAGE);
  return last < 0 ? { keys: sorted, next: undefined } : { keys: sorted.slice(0, last + 1), next: sorted[last] };
}
