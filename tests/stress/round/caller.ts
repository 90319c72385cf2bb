// What each calling thread does until the round is over.

import { type CallOptions, chain, inspect, tell, view, withOptions } from "@soloist/actors";
import { setImmediate as nextTurn } from "node:timers/promises";
import { audit, transfer } from "./accounts.ts";
import { CELL, cell, MAP, map, QUEUE, queue, subjects } from "./actors.ts";
import { type Cargo, cargoOf, isCargoOf } from "./cargo.ts";
import type { Kind } from "./journal.ts";
import { Random } from "../../support/random.ts";
import { journal, plan, setup } from "./round.ts";
import { send } from "./send.ts";
import { Watcher } from "./watcher.ts";

const WEIGHTS = {
  write: 30,
  tell: 12,
  chain: 4,
  read: 10,
  throw: 2,
  until: 4,
  forever: 2,
  outside: 4,
  relay: 4,
  transfer: 4,
  audit: 1,
  view: 4,
  update: 3,
  create: 2,
  put: 3,
  take: 3,
  inspect: 1,
} satisfies Partial<Record<Kind, number>>;

type Move = keyof typeof WEIGHTS;

const MOVES = Object.entries(WEIGHTS).flatMap(([move, weight]) => Array<Move>(weight).fill(move as Move));
const COLLECTIONS: Partial<Record<Move, number>> = { update: CELL, create: MAP, put: QUEUE, take: QUEUE };
const MAY_WAIT_FOR_EVER: Move[] = ["forever", "put", "take"];
const TAKE_NO_OPTIONS: Move[] = ["tell", "view", "update", "inspect"];

const watchers = subjects.map((_, target) => new Watcher(target));

function limitFor(move: Move, random: Random): CallOptions {
  if (TAKE_NO_OPTIONS.includes(move) || !(MAY_WAIT_FOR_EVER.includes(move) || random.oneIn(4))) return {};
  const ms = random.pick([1, 1, 2, 5, 20]);
  if (random.oneIn(2)) return { timeout: ms };
  const controller = new AbortController();
  // An abort in the next microtask races with the host for the start of the turn.
  if (random.oneIn(2)) queueMicrotask(() => controller.abort());
  else setTimeout(() => controller.abort(), ms);
  return { signal: controller.signal };
}

/** Writes in the journal that the queue has handed an item out. */
export function taken(item: Cargo): void {
  journal.ran(item.mark);
  if (!isCargoOf(item.mark, item)) journal.complain(`The item of put ${item.mark} is damaged`);
}

async function follow(target: number): Promise<void> {
  const watcher = watchers[target];
  watcher.view = await view(subjects[target]);
  // Reading without a pause is what meets a write in progress.
  for (let reads = 0; reads < 300; reads++) watcher.look();
  const signal = AbortSignal.timeout(2);
  try {
    for await (const picture of watcher.view.changes({ signal })) watcher.checkWhole(picture, "A change");
  } catch (error) {
    if (error !== signal.reason) throw error;
  }
}

async function create(mark: number, options: CallOptions): Promise<void> {
  const cargo = await map.getOrCreate(String(mark), () => nextTurn(cargoOf(mark)), options);
  if (!isCargoOf(mark, cargo)) journal.complain(`The map's value for ${mark} is damaged`);
}

function play(sender: number, random: Random): Promise<void> {
  const kind = random.pick(MOVES), options = limitFor(kind, random);
  const target = random.below(subjects.length), other = random.below(subjects.length);
  const ref = withOptions(subjects[target], options), watcher = watchers[target];
  // Most relays go down the list, since a cycle stalls its actors until it is found.
  const next = other < target || random.oneIn(20) ? other : undefined;
  const moves: Record<Move, (id: number) => unknown> = {
    write: async (id) => watcher.answered(await ref.write(id, cargoOf(id))),
    tell: (id) => tell(ref).write(id, cargoOf(id)),
    chain: async (id) => watcher.answered(await chain(ref, (steps) => steps.write(id, cargoOf(id)).follow(id))),
    read: async (id) => watcher.answered(await ref.read(id)),
    throw: (id) => ref.throw(id),
    until: async (id) => watcher.answered(await ref.until(id)),
    forever: (id) => ref.forever(id),
    outside: async (id) => watcher.answered(await ref.outside(id)),
    relay: async (id) => next === undefined ? moves.write(id) : watcher.answered(await ref.relay(id, next)),
    transfer: (id) => transfer(id, random, options),
    audit: () => audit(options),
    view: () => follow(target),
    update: (id) => cell.update((ids) => [...ids, id]),
    create: (id) => create(id % 8, options),
    put: (id) => queue.put(cargoOf(id), options),
    take: async () => taken(await queue.take(options)),
    inspect: () => inspect(),
  };
  return send({ sender, kind, target: COLLECTIONS[kind] ?? target, options }, moves[kind]);
}

export async function call(sender: number, label: string): Promise<void> {
  await Promise.all(Array.from({ length: plan.lanes }, async (_, lane) => {
    const random = new Random(setup.seed, `${label} lane ${lane}`);
    while (!journal.over) await play(sender, random);
  }));
}
