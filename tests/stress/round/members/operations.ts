// Everything that a calling thread does. To add an operation, add an entry: its traits say which checks apply.

import { type CallOptions, chain, inspect, members, pool, tell, transaction, view, withOptions } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { setImmediate as nextTurn, setTimeout as pause } from "node:timers/promises";
import type { Random } from "../../../support/random.ts";
import { PLANNED, type Trait } from "../history.ts";
import type { Fault } from "../plan.ts";
import { audit, transfer } from "./accounts.ts";
import { type Picture, plain, storedSubjects, subjects } from "./actors.ts";
import { cargoOf, isCargoOf } from "./cargo.ts";
import { cache, cell, handed, jobs, map, queue } from "./collections.ts";
import { alarm, room } from "./families.ts";
import { collectGarbage, shortLived } from "./garbage.ts";
import { history, plan } from "./round.ts";
import { newId, send } from "./send.ts";
import { Watcher } from "./watcher.ts";

export interface Context {
  id: string;
  random: Random;
  options: CallOptions;
  targets: string[];
}

export interface Operation {
  /** How often it is picked, against the others. */
  weight: number;
  traits?: Trait[];
  /** The names, in the history, of the actors or collections that it is for. */
  targets?(random: Random): string[];
  /** Whether it gets a timeout or a signal. By default, one in four does. */
  limit?: "never" | "always";
  /** It must send before it first awaits. */
  run(context: Context): unknown;
}

const SUBJECTS = Object.keys(subjects), STORED = Object.keys(storedSubjects);
const watchers = Object.fromEntries(SUBJECTS.map((target) => [target, new Watcher(target)]));
const RESTARTS: Fault[] = ["crashed thread", "forced shutdown", "hand-over", "killed process"];
const workers = pool(plain, 2);
/** The views of a few erased rooms, which are never dropped. */
const keptViews: unknown[] = [];

/** An operation on one of the subjects. If it gives a picture, the subject's view must be as fresh as that. */
function onSubject(
  weight: number,
  traits: Trait[],
  call: (ref: typeof subjects[string], context: Context) => Promise<Picture | void> | void,
  rest?: Partial<Operation>,
): Operation {
  async function run(context: Context): Promise<void> {
    const [target] = context.targets, result = await call(withOptions(subjects[target], context.options), context);
    if (result) watchers[target].answered(result);
  }
  return { weight, traits: ["runs", ...traits], targets: (random) => [random.pick(SUBJECTS)], run, ...rest };
}

/** An operation on a collection, which the history knows as `target`. */
function onCollection(weight: number, target: string, traits: Trait[], run: Operation["run"]): Operation {
  const limit = traits.includes("exact") ? "always" : "never";
  return { weight, traits, targets: () => [target], limit, run };
}

export const OPERATIONS: Record<string, Operation> = {
  write: onSubject(24, ["adds"], (ref, { id }) => ref.write(id, cargoOf(id))),
  slow: onSubject(2, ["adds"], (ref, { id, random }) => ref.slow(id, random.pick([1, 5, 20]))),
  tell: onSubject(10, ["adds", "tell"], (ref, { id }) => tell(ref).write(id, cargoOf(id)), { limit: "never" }),
  chain: onSubject(4, ["adds"], (ref, { id }) => chain(ref, (steps) => steps.write(id, cargoOf(id)).follow(id))),
  read: onSubject(8, [], async (ref, { id, random, targets }) => {
    const { steady, ...picture } = await ref.read(id, random.oneIn(8));
    if (!steady) history.complain(`A write ran beside the read ${id}`, targets[0]);
    return picture;
  }),
  throw: onSubject(2, [], (ref, { id }) => ref.throw(id)),
  until: onSubject(3, ["adds", "parks"], (ref, { id }) => ref.until(id)),
  forever: onSubject(1, ["parks"], (ref, { id }) => ref.forever(id), { limit: "always" }),
  outside: onSubject(3, ["adds"], (ref, { id, random }) => ref.outside(id, random.below(3))),
  erase: onSubject(1, ["erases"], (ref, { id }) => ref.erase(id), { targets: () => ["erasable"] }),
  relay: onSubject(3, ["adds"], (ref, { id, random, targets }) => {
    // Most relays go down the list, since a cycle stalls its actors until it is found.
    const below = SUBJECTS.slice(0, SUBJECTS.indexOf(targets[0]));
    if (random.oneIn(20)) return ref.relay(id, random.pick(SUBJECTS));
    return below.length > 0 ? ref.relay(id, random.pick(below)) : ref.write(id, cargoOf(id));
  }),
  view: {
    weight: 2,
    targets: (random) => [random.pick(SUBJECTS)],
    limit: "never",
    run: ({ targets }) => watchers[targets[0]].follow(),
  },
  pool: {
    weight: 2,
    traits: ["runs"],
    run: ({ id, options, random }) => withOptions(workers, options).slow(id, random.below(3)),
  },
  inspect: { weight: 1, limit: "never", run: () => inspect() },

  transaction: {
    weight: 4,
    traits: ["runs", "adds", "transaction"],
    targets: (random) => [...new Set([random.pick(STORED), random.pick(STORED)])],
    run: ({ id, random, options, targets }) =>
      transaction(targets.map((target) => subjects[target]), async (...held) => {
        for (const ref of held) await ref.write(id, cargoOf(id));
        if (random.oneIn(8)) throw new RangeError(PLANNED);
      }, options),
  },
  "transaction after a backlog": {
    weight: 1,
    limit: "never",
    run({ random }) {
      const targets = () => [random.pick(STORED)], { slow, write } = OPERATIONS;
      const steps = { slow: { ...slow, targets }, write: { ...write, targets }, transaction: OPERATIONS.transaction };
      return Promise.all(Object.entries(steps).map(([name, step]) => perform(name, step, random)));
    },
  },
  transfer: {
    weight: 3,
    traits: ["transaction"],
    run: ({ random, options }) => transfer(random, options, () => random.oneIn(3) && map.get("list")),
  },
  audit: { weight: 1, traits: ["transaction"], run: ({ options }) => audit(options) },

  alarm: {
    weight: 4,
    traits: ["sets timer"],
    targets: () => [`alarm ${newId()}`],
    run: ({ random, options, targets }) =>
      withOptions(alarm(targets[0]), options).set(random.pick([0, 5, 20, 60, 200]), random.oneIn(4)),
  },
  room: {
    weight: 2,
    targets: () => [`room ${newId()}`],
    limit: "never",
    async run({ random, targets }) {
      const ref = room(targets[0]), opened = shortLived("views of rooms", await view(ref));
      if (random.oneIn(4) && keptViews.length < 8) keptViews.push(opened);
      const guests = await ref.enter(), seen = opened.current.guests;
      if (seen !== guests) history.complain(`The view shows ${seen} guests after a call gave ${guests}`, targets[0]);
      await send({ operation: "close room", targets, traits: ["erases"] }, () => ref.close());
    },
  },
  members: {
    weight: 1,
    limit: "never",
    async run() {
      const keys = [];
      for await (const key of members(room)) keys.push(key);
      if (new Set(keys).size < keys.length) history.complain(`members gave a key twice: ${keys}`);
    },
  },

  "update cell": onCollection(3, "cell", ["adds"], ({ id }) => cell.update((ids) => [...ids, id])),
  "update map": onCollection(3, "map", ["adds"], ({ id }) => map.update("list", (ids = []) => [...ids, id])),
  set: onCollection(1, "entries", ["adds"], ({ id }) => map.set(`entry ${id}`, 1)),
  increment: onCollection(1, "entries", ["adds"], ({ id }) => map.increment(`entry ${id}`)),
  delete: onCollection(1, "cache", [], ({ random }) => cache.delete(String(random.below(8)))),
  "map that is dropped": onCollection(1, "dropped maps", [], async ({ id, random }) => {
    const name = `dropped map ${random.below(4)}`, mayBeLost = plan.faults.some((fault) => RESTARTS.includes(fault));
    await sharedMap(name).set(id, 1);
    // This frees the views and the empty maps that the thread has dropped.
    if (random.oneIn(4)) await collectGarbage();
    if (!await sharedMap(name).delete(id) && !mayBeLost) history.complain(`${name} has lost the key ${id}`);
  }),
  getOrCreate: {
    weight: 2,
    traits: ["waits"],
    async run({ random, options }) {
      const key = String(random.below(8)), cargo = await cache.getOrCreate(key, () => nextTurn(cargoOf(key)), options);
      if (!isCargoOf(key, cargo)) history.complain(`The cache's value for ${key} is damaged`);
    },
  },
  put: onCollection(2, "queue", ["puts", "waits", "exact"], ({ id, options }) => queue.put(cargoOf(id), options)),
  take: onCollection(2, "queue", ["waits", "exact"], async ({ options }) => handed("queue", await queue.take(options))),
  "put job": onCollection(2, "jobs", ["puts", "exact"], ({ id, options }) => jobs.put(cargoOf(id), options)),
  consume: onCollection(1, "jobs", ["waits"], async ({ random }) => {
    const signal = AbortSignal.timeout(random.pick([5, 20, 50]));
    try {
      await jobs.consume((item) => pause(random.below(3), handed("jobs", item)), { signal });
    } catch (error) {
      if (error !== signal.reason) throw error;
    }
  }),
};

function limitFor({ limit }: Operation, random: Random): CallOptions {
  if (limit === "never" || (limit !== "always" && !random.oneIn(4))) return {};
  const ms = random.pick([1, 1, 2, 5, 20, 100]);
  if (random.oneIn(2)) return { timeout: ms };
  const controller = new AbortController();
  // An abort in the next microtask races with the host for the start of the turn.
  if (random.oneIn(2)) queueMicrotask(() => controller.abort());
  else setTimeout(() => controller.abort(), ms);
  return { signal: shortLived("signals", controller.signal) };
}

export function perform(name: string, operation: Operation, random: Random): Promise<boolean> {
  const options = limitFor(operation, random), targets = operation.targets?.(random) ?? [];
  return send(
    { operation: name, targets, traits: operation.traits, options },
    (id) => operation.run({ id, random, options, targets }),
  );
}
