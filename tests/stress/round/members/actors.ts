// The actors that all threads contend for. Each handler records that it has started.

import { actorFamily, type Reader, type Self } from "@soloist/actors";
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as pause } from "node:timers/promises";
import { FAILING_INIT_FILE, PLANNED, PLANNED_INIT } from "../history.ts";
import { type Cargo, cargoOf, isCargoOf } from "./cargo.ts";
import { checkGarbage, shortLived } from "./garbage.ts";
import { folder, history, stored } from "./round.ts";
import { send } from "./send.ts";

/** A state's place in time. `life` rises with each `init`, and `version` with each write. */
export interface Stamp {
  life: number;
  version: number;
}

export interface Picture extends Stamp {
  cargo: Cargo;
}

interface State {
  life: number;
  /** The ids of the writes. */
  applied: string[];
}

function pictureOf({ life, applied: { length: version } }: Reader<State>["state"]): Picture {
  return { life, version, cargo: cargoOf(`${life} ${version}`) };
}

function begin(self: Reader<State>, id: string): void {
  history.record({ type: "ran", id, target: shortLived("turns", self).key });
}

function apply(self: Self<State>, id: string): Picture {
  history.record({ type: "applied", id, target: self.key });
  self.state.applied.push(id);
  return pictureOf(self.state);
}

/** A member's key is its name in the history. */
const behaviour = {
  init(key: string): State {
    if (existsSync(join(folder, FAILING_INIT_FILE))) throw new RangeError(PLANNED_INIT);
    history.record({ type: "init", target: key });
    return { life: history.clock, applied: [] };
  },
  view: pictureOf,
  on: {
    write(self: Self<State>, id: string, cargo: Cargo): Picture {
      begin(self, id);
      if (!isCargoOf(id, cargo)) history.complain(`The argument of ${id} is damaged`, self.key);
      return apply(self, id);
    },
    async slow(self: Self<State>, id: string, ms: number, _ballast?: Uint8Array): Promise<Picture> {
      begin(self, id);
      await pause(ms);
      return apply(self, id);
    },
    async follow(self: Self<State>, id: string): Promise<Picture> {
      await pause(0);
      if (self.state.applied.at(-1) !== id) history.complain(`Another turn ran inside the chain ${id}`, self.key);
      return pictureOf(self.state);
    },
    throw(self: Self<State>, id: string): never {
      begin(self, id);
      throw new RangeError(PLANNED);
    },
    async until(self: Self<State>, id: string): Promise<Picture> {
      begin(self, id);
      const { length } = self.state.applied;
      await self.until(({ applied }) => applied.length > length, { timeout: 10 });
      return apply(self, id);
    },
    async forever(self: Self<State>, id: string): Promise<void> {
      begin(self, id);
      await self.until(() => false);
    },
    async outside(self: Self<State>, id: string, ms: number): Promise<Picture> {
      begin(self, id);
      await self.outside(() => pause(ms));
      return apply(self, id);
    },
    async relay(self: Self<State>, id: string, target: string): Promise<Picture> {
      begin(self, id);
      await send(
        { operation: "write", targets: [target], traits: ["runs", "adds", "nested"] },
        (inner): unknown => subjects[target].write(inner, cargoOf(inner)),
      );
      return apply(self, id);
    },
    erase(self: Self<State>, id: string): void {
      begin(self, id);
      self.erase();
    },
    crash(_self: Self<State>, delay: number | undefined): void {
      if (delay === undefined) process.exit(1);
      setTimeout(() => process.exit(1), delay);
    },
    wait: (_self: Self<State>, ms: number, _ballast?: Uint8Array) => pause(ms),
    checkGarbage,
  },
  reads: {
    /** A failed commit changes the state under a read too, but then the call rejects. So the caller checks `steady`. */
    async read(self: Reader<State>, id: string, slowly: boolean): Promise<Picture & { steady: boolean }> {
      begin(self, id);
      const { length } = self.state.applied;
      if (slowly) await pause(0);
      return { ...pictureOf(self.state), steady: self.state.applied.length === length };
    },
    applied: (self: Reader<State>) => self.state.applied,
  },
};

/** Its members "0", "1" and so on are dealt out over the threads. */
export const plain = actorFamily(import.meta.url, { ...behaviour, name: "plain" });
const careful = actorFamily(import.meta.url, { ...behaviour, name: "careful", rollback: true, idleTimeout: 5 });
const loner = actorFamily(import.meta.url, { ...behaviour, name: "loner", thread: "own" });
const durable = actorFamily(import.meta.url, { ...behaviour, name: "durable", rollback: true, ...stored });
const fleeting = actorFamily(import.meta.url, {
  ...behaviour,
  name: "fleeting",
  rollback: true,
  idleTimeout: 5,
  ...stored,
});

/** These can be in one transaction. */
export const storedSubjects = {
  "durable a": durable("durable a"),
  "durable b": durable("durable b"),
  erasable: fleeting("erasable"),
};

export const subjects: Record<string, ReturnType<typeof plain>> = {
  ...storedSubjects,
  "plain a": plain("plain a"),
  "plain b": plain("plain b"),
  careful: careful("careful"),
  loner: loner("loner"),
};
