// Lets a module that is imported again see edits to the files that it imports. A runtime keeps each URL's module for
// good, so a file gets a new URL when it has changed, or one that it imports has. The others keep their state.
import process from "node:process";

/** One evaluation of a file. */
interface Version {
  readonly file: string;
  readonly url: string;
  readonly modified: number | undefined;
  readonly imports: Set<Version>;
}

/** The latest by file, and all by their own URL. */
const latest = new Map<string, Version>(), byUrl = new Map<string, Version>();

/** The URL under which `importer` is to load `file`. Only a module that has a query is taken to be imported again. */
export function currentVersion(file: string, importer: string): string {
  let version = latest.get(file);
  if (!version || (importer.includes("?") && isOutdated(version))) {
    const url = version ? `${file}?soloist=${byUrl.size}` : file;
    latest.set(file, version = { file, url, modified: modifiedAt(file), imports: new Set() });
    byUrl.set(url, version);
  }
  byUrl.get(importer)?.imports.add(version);
  return version.url;
}

function isOutdated(version: Version): boolean {
  const reached = new Set([version]);
  for (const { file, modified, imports } of reached) {
    if (modifiedAt(file) !== modified) return true;
    for (const imported of imports) reached.add(imported);
  }
  return false;
}

function modifiedAt(file: string): number | undefined {
  return process.getBuiltinModule("node:fs").statSync(new URL(file), { throwIfNoEntry: false })?.mtimeMs;
}
