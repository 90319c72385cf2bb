// The actors under stress. Each handler writes in the journal that it has started.

import { actorFamily, isActorThread, type Reader, type Self } from "@soloist/actors";
import { sharedCell, sharedMap, sharedQueue } from "@soloist/actors/collections";
import { sqliteStore } from "@soloist/actors/sqlite";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as pause } from "node:timers/promises";
import { type Cargo, cargoOf, isCargoOf } from "./cargo.ts";
import { canStore } from "./plan.ts";
import { journal, setup } from "./round.ts";
import { PLANNED, send } from "./send.ts";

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
  applied: number[];
}

const host = isActorThread ? journal.newSender("host") : -1;
const durably = canStore ? { store: sqliteStore(join(setup.folder, "stress.db")) } : {};

function pictureOf({ life, applied }: Reader<State>["state"]): Picture {
  return { life, version: applied.length, cargo: cargoOf(life + applied.length) };
}

function apply(self: Self<State>, id: number): Picture {
  self.state.applied.push(id);
  return pictureOf(self.state);
}

const behaviour = {
  init: (): State => ({ life: journal.tick(), applied: [] }),
  view: pictureOf,
  on: {
    write(self: Self<State>, id: number, cargo: Cargo): Picture {
      journal.ran(id);
      if (!isCargoOf(id, cargo)) journal.complain(`The argument of message ${id} is damaged`);
      return apply(self, id);
    },
    async follow(self: Self<State>, id: number): Promise<Picture> {
      await pause(0);
      if (self.state.applied.at(-1) !== id) journal.complain(`Another turn ran inside chain ${id}`);
      return pictureOf(self.state);
    },
    throw(_self: Self<State>, id: number): never {
      journal.ran(id);
      throw new RangeError(PLANNED);
    },
    async until(self: Self<State>, id: number): Promise<Picture> {
      journal.ran(id);
      const { length } = self.state.applied;
      await self.until(({ applied }) => applied.length > length, { timeout: 10 });
      return apply(self, id);
    },
    async forever(self: Self<State>, id: number): Promise<void> {
      journal.ran(id);
      await self.until(() => false);
    },
    async outside(self: Self<State>, id: number): Promise<Picture> {
      journal.ran(id);
      await self.outside(() => pause(id % 3));
      return apply(self, id);
    },
    async relay(self: Self<State>, id: number, target: number): Promise<Picture> {
      journal.ran(id);
      const message = { sender: host, kind: "write", target, nested: true } as const;
      await send(message, (inner): unknown => subjects[target].write(inner, cargoOf(inner)));
      return apply(self, id);
    },
    crash(self: Self<State>, id: number, delayed: boolean): void {
      journal.ran(id);
      apply(self, id);
      const exit = () => {
        journal.count("crashes");
        process.exit(1);
      };
      if (delayed) setTimeout(exit, id % 3);
      else exit();
    },
  },
  reads: {
    async read(self: Reader<State>, id: number): Promise<Picture> {
      journal.ran(id);
      const { length } = self.state.applied;
      if (id % 8 === 0) await pause(0);
      if (self.state.applied.length !== length) journal.complain(`A write ran beside read ${id}`);
      return pictureOf(self.state);
    },
    applied: (self: Reader<State>) => self.state.applied,
  },
};

const plain = actorFamily(import.meta.url, { ...behaviour, name: "plain" });
const careful = actorFamily(import.meta.url, { ...behaviour, name: "careful", rollback: true, idleTimeout: 5 });
const loner = actorFamily(import.meta.url, { ...behaviour, name: "loner", thread: "own" });
const durable = actorFamily(import.meta.url, { ...behaviour, name: "durable", ...durably });

export const durableSubjects = canStore ? [durable("a"), durable("b")] : [];
/** A message's target is an index into this, or one of the three below. */
export const subjects = [...durableSubjects, plain("a"), plain("b"), careful("a"), loner("a")];
export const CELL = -1, MAP = -2, QUEUE = -3;

export const cell = sharedCell<number[]>("cell", [], durably);
export const map = sharedMap<Record<string, Cargo>>("map", { maxEntries: 4 });
export const queue = sharedQueue<Cargo>("queue", { capacity: 4 });
