// Warns when processes disagree on a store's path. Only the owner opens stores, so the next owner would not find the
// data. This happens when a relative path is resolved in the folders of two deployments.
import { existsSync, lstatSync, readlinkSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { show } from "../../base/checks.ts";
import { warnOnce } from "../../base/warnings.ts";
import type { Address } from "../../interface/hosting.ts";
import type { SharedHeap } from "../../interface/threads.ts";
import { servingStore } from "../../interface/transport.ts";

/** Called by the owner for each address that another process sends. */
export function warnIfStoredElsewhere(heap: SharedHeap, address: Address): void {
  const ours = servingStore(heap, address), theirs = address.store?.config as string;
  if (ours === undefined || ours === theirs || fileAt(ours) === fileAt(theirs)) return;
  warnOnce(
    `stores ${ours}`,
    `${show(address.name)} is stored in ${ours}, but another process of the group would store it in ${theirs}, and ` +
      `will not find its state on becoming the owner. Give sqliteStore the same absolute path in every process`,
  );
}

/** Follows symbolic links, even to a file that does not exist yet. */
function fileAt(path: string): string {
  try {
    if (existsSync(path)) return realpathSync(path);
    const isLink = lstatSync(path, { throwIfNoEntry: false }) !== undefined;
    const file = isLink ? resolve(realpathSync(dirname(path)), readlinkSync(path)) : path;
    return join(realpathSync(dirname(file)), basename(file));
  } catch {
    return path;
  }
}
