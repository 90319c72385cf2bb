// node:sqlite, loaded on first use so that an entry point can be imported where there is none.
import process from "node:process";
import type { DatabaseSync } from "node:sqlite";

/** The class of a connection, if this runtime has one. */
export function builtInSqlite(): typeof DatabaseSync | undefined {
  // Node 22 warns on each thread that the module is experimental. No user code runs while warnings are muted here.
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return process.getBuiltinModule("node:sqlite")?.DatabaseSync;
  } finally {
    process.emitWarning = emitWarning;
  }
}
