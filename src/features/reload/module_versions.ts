// Lets an actor's module see edits to the files that it imports. A runtime caches each URL's module for ever, so a file
// gets a new URL when it, or a file that it imports, has changed. The other files keep their module state.
import process from "node:process";

/** One evaluation of a file. */
interface Version {
  readonly file: string;
  readonly url: string;
  readonly modified: number | undefined;
  readonly imports: Set<Version>;
}

/** The latest version of each file, and every version by its URL. */
const latest = new Map<string, Version>(), byUrl = new Map<string, Version>();
/** The versions known to be up to date during the current import, so that each file is checked once. */
const checked = new Set<Version>();

/** Call before importing an actor's module. `file` is its URL, unless that has a query. Other modules may import it. */
export function beginImport(file: string | undefined): void {
  checked.clear();
  if (file && !latest.has(file)) currentVersion(file, "");
}

/** The URL under which `importer` is to load `file`. */
export function currentVersion(file: string, importer: string): string {
  let version = latest.get(file);
  if (!version || isOutdated(version)) {
    const url = version ? `${file}?soloist=${byUrl.size}` : file;
    latest.set(file, version = { file, url, modified: modifiedAt(file), imports: new Set() });
    byUrl.set(url, version);
    checked.add(version);
  }
  byUrl.get(importer)?.imports.add(version);
  return version.url;
}

function isOutdated(version: Version): boolean {
  const reached = new Set([version]);
  for (const next of reached) {
    if (checked.has(next)) continue;
    if (modifiedAt(next.file) !== next.modified) return true;
    for (const imported of next.imports) reached.add(imported);
  }
  for (const next of reached) checked.add(next);
  return false;
}

function modifiedAt(file: string): number | undefined {
  return process.getBuiltinModule("node:fs").statSync(new URL(file), { throwIfNoEntry: false })?.mtimeMs;
}
