// An actor's thread imports the module that declares it. If that is a script which also calls actors at its top level,
// those calls would be made twice, or wait for ever for their own module. They are refused (Misuse explains itself).
import { AsyncLocalStorage } from "node:async_hooks";
import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";
import { type Address, fileOf } from "../actor/address.ts";
import { callLabel, operationOf } from "../actor/operations.ts";
import { ActorError } from "../base/errors.ts";
import { role } from "../protocol/role.ts";

/** The files that this host is importing, each with the error of any call that was refused during the import. */
const importing = new Map<string, { readonly url: string; refusal?: ActorError }>();
/** Workers started by a host's copy of a script are duplicates too. They inherit the script's URL under this key. */
const SCRIPT_KEY = "soloist/1/script";
/** The script's URL, if this thread is such a worker. */
const parentScript = getEnvironmentData(SCRIPT_KEY) as string | undefined;
/**
 * The import that started the running code. Code outside any turn is not necessarily top-level code, because some
 * callbacks that a handler sets up, such as those of an accepted socket, have no async context at all.
 */
const currentImport = new AsyncLocalStorage<string>();
/**
 * The script that this host has imported, if any. It stays set because the script's timers may make calls much later.
 * Its code may also run within another module's import, as when both await one dependency or listen to one emitter.
 */
let importedScript: string | undefined;

/** Whether `guardCall` can refuse any call on this thread. */
export const isGuarded: boolean = role !== undefined || parentScript !== undefined;

/**
 * Calls `load`, which imports the actor's module from `url`.
 * @throws What the module throws, or the refusal of a call that it made, even if it caught that.
 */
export async function importGuarded(address: Address, url: string, load: () => Promise<unknown>): Promise<void> {
  const file = fileOf(url), earlier = importing.get(file);
  const attempt = earlier?.url === url ? earlier : { url };
  if (address.script) setEnvironmentData(SCRIPT_KEY, importedScript = file);
  importing.set(file, attempt);
  try {
    await currentImport.run(file, load);
  } finally {
    if (address.script) setEnvironmentData(SCRIPT_KEY, undefined as unknown as string);
    if (!attempt.refusal && importing.get(file) === attempt) importing.delete(file);
    // Before Node 24, each enabled AsyncLocalStorage slows every promise down.
    if (importing.size === 0 && !importedScript) currentImport.disable();
  }
  if (attempt.refusal) throw attempt.refusal;
}

/** Checks a call made outside any handler. @throws {ActorError} If it comes from a script's top-level code. */
export function guardCall(address: Address, key: string, operation: number): void {
  const origin = currentImport.getStore(), script = (origin && importedScript) ?? parentScript;
  const file = origin && importing.has(origin) ? fileOf(address.module) : undefined;
  const own = file !== undefined && (importing.has(file) || isTopLevelOf(file));
  const culprit = own ? file : operationOf(operation).repeatable ? undefined : script;
  if (!culprit) return;
  const refusal = new ActorError(
    `Cannot call ${callLabel(address, key, operation)} from the top level of ${culprit}: the actor's thread imports ` +
      `that module too, so the call would be made twice. Put the script's work inside if (!isActorThread) { ... }, or ` +
      `move the actor to a module of its own. For a bundle, see "One file" in docs/installation.md`,
  );
  const attempt = importing.get(culprit);
  if (attempt) attempt.refusal = refusal;
  throw refusal;
}

/**
 * Whether the stack shows top-level code of `file`, for a module that is imported indirectly. Only the frames of
 * top-level code and of anonymous functions have no name.
 */
function isTopLevelOf(file: string): boolean {
  const frames = new Error().stack?.split("\n") ?? [], { pathname } = new URL(file);
  return frames.some((frame) => !frame.includes("(") && /^[:?]/.test(frame.split(pathname)[1] ?? ""));
}
