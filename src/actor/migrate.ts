// Bringing a stored state up to its definition's version.
import { ActorError, messageOf } from "../base/errors.ts";

/** The parts of a definition that say which shape its stored state has. */
export interface Versioned {
  readonly version: number;
  readonly migrate: ((stored: unknown, fromVersion: number) => unknown) | undefined;
}

/**
 * Decodes a state that was stored at `version`, and migrates it to the definition's version.
 *
 * @param failure Starts each error's message, as in "Cannot load X from Y".
 * @throws {ActorError} If the state is newer than the definition, or older and `migrate` is missing or fails.
 */
export async function decodeAndMigrate(
  { version: current, migrate }: Versioned,
  version: number,
  decode: () => unknown,
  failure: string,
): Promise<unknown> {
  const problem = `${failure}: its state has version ${version}`;
  if (version > current) {
    throw new ActorError(`${problem}, newer than the definition's ${current}. Run the code that wrote it`);
  }
  const state = decode();
  if (version === current) return state;
  if (!migrate) throw new ActorError(`${problem}, older than the definition's ${current}. Give it a migrate`);
  try {
    const migrated = await migrate(state, version);
    // This is far more likely a forgotten `return` than a wish to overwrite the state with undefined.
    if (migrated === undefined && state !== undefined) throw new TypeError("It returned undefined, not the new state");
    return migrated;
  } catch (cause) {
    throw new ActorError(`${problem}, and migrate failed: ${messageOf(cause)}. Nothing was changed`, { cause });
  }
}
