// The actor behind a cell.
import type { Definition, Reader, Self, Store } from "../../base/types.ts";
import { readyMade } from "../../interface/calling.ts";
import { wrapped } from "../../interface/values.ts";
import { actorName } from "../common.ts";
import { Leases } from "../updates/leases.ts";
import { type Reading, Versions } from "../updates/versions.ts";

interface Config {
  readonly name: string;
  readonly initial: unknown;
  readonly store: Store | undefined;
}

/** The state is only the value, because a store saves the whole state. Everything else lives in this closure. */
function define({ name, initial, store }: Config) {
  const leases = new Leases();
  const versions = new Versions(leases);
  let version = versions.next();
  let lastWritten: unknown;

  function write(self: Self<unknown>, value: unknown): void {
    self.state = lastWritten = value;
    version = versions.next();
  }

  const on = {
    ...leases.handlers,
    set(self: Self<unknown>, value: unknown): void {
      versions.noteOverwrite("", version);
      write(self, value);
    },
    commit(self: Self<unknown>, key: string, lease: string | undefined, seen: number, value: unknown): boolean {
      const verdict = versions.judge(key, seen, version, lease);
      if (verdict === "store") write(self, value);
      // If the state is not the last value written, that write failed to commit and so did not overwrite this update.
      return verdict !== "retry" && Object.is(self.state, lastWritten);
    },
  };
  const reads = {
    get: (self: Reader<unknown>): unknown => self.state,
    read(self: Reader<unknown>, _key: string, lease?: string): Reading {
      versions.noteRead(lease, version);
      return wrapped([version, self.state]);
    },
  };
  return {
    name: actorName(name),
    init: () => initial,
    on,
    reads,
    view: (state) => state,
    dispose: () => version = versions.next(),
    store,
  } satisfies Definition<unknown, typeof on, typeof reads, unknown>;
}

/** Gives the ref of a cell's actor. */
export const cellActor = readyMade("soloist:collections", "sharedCell", define);
