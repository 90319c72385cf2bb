// Serves `members`, a page at a time. It keeps no state between pages, so a caller may stop at any point.
import { makeFrom } from "../../base/plugin.ts";
import type { ActorTable } from "../../interface/hosting.ts";
import type { KeyPage } from "../../interface/storing.ts";

/** Which page is wanted. `after` is the `next` of the page before. */
export interface PageRequest {
  readonly from: "live" | "stored";
  readonly prefix: string;
  readonly after: string | undefined;
}

export async function pageOfMembers(
  { spec: { address, store }, services }: ActorTable,
  _key: string,
  request: PageRequest,
): Promise<KeyPage> {
  const { from, prefix, after } = request;
  if (from === "live") return await services.own.liveKeys({ name: address.name, prefix, after });
  if (!store) return { keys: [], next: undefined };
  const storage = await makeFrom(store), catalog = await storage.openCatalog(address.name, services.owner);
  try {
    return await catalog.keys(prefix, after);
  } finally {
    storage.close(false);
  }
}
