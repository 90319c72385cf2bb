// What cells, maps and queues have in common.
//
// Each collection is one actor (*_actor.ts), and each thread calls it through a handle (cell.ts, map.ts, queue.ts).
// User callbacks run on the calling thread, so `update`, `getOrCreate` and `consume` each take several messages and
// have a caller's side and an actor's side. With a store, maps and queues log their changes in journal.ts.
import { show } from "../base/checks.ts";
import type { AnyRef } from "../base/types.ts";
import { dispatcher, printAs, targetOf, withLimits } from "../interface/calling.ts";
import type { Address } from "../interface/hosting.ts";
import { copyThrown, decode, encode, explained } from "../interface/values.ts";

/** All kinds share a prefix, so one name can't be used for two kinds (One owner). Stores are keyed by this name. */
export function actorName(name: string): string {
  return `collection:${name}`;
}

/** One thread's handles for one kind of collection. A handle can be collected once nothing uses its actor's ref. */
export class Handles<Config extends { name: string }, Actor extends AnyRef, Handle extends object> {
  readonly #kind: string;
  readonly #actorOf: (config: Config) => Actor;
  readonly #open: (actor: Actor, name: string) => Handle;
  /** The options first given for each name. They outlive the handle, so a later call need not repeat them. */
  readonly #configs = new Map<string, Config>();
  readonly #byName = new Map<string, WeakRef<Handle>>();
  /**
   * Keeps a handle alive while a pending call or a detached method uses its actor. A second handle would have its own
   * `Order`, so operations could overtake each other.
   */
  readonly #keptBy = new WeakMap<Address, Handle>();
  readonly #collected = new FinalizationRegistry<string>((name) => {
    if (!this.#byName.get(name)?.deref()) this.#byName.delete(name);
  });

  constructor(kind: string, actorOf: (config: Config) => Actor, open: (actor: Actor, name: string) => Handle) {
    this.#kind = kind;
    this.#actorOf = actorOf;
    this.#open = open;
  }

  /** The handle for the name in `config`, made on first use. */
  get(config: Config): Handle {
    return this.#byName.get(config.name)?.deref() ?? this.#make(this.#configs.get(config.name) ?? config);
  }

  #make(config: Config): Handle {
    const { name } = config, actor = this.#actorOf(config);
    const handle = printable(this.#open(actor, name), `${this.#kind}(${show(name)})`);
    this.#configs.set(name, config);
    this.#byName.set(name, new WeakRef(handle));
    this.#keptBy.set(addressOf(actor), handle);
    this.#collected.register(handle, name);
    return handle;
  }
}

export function addressOf(actor: AnyRef): Address {
  return targetOf(actor, "use a collection").member.address;
}

function printable<H extends object>(handle: H, label: string): H {
  return printAs(handle, Object.keys(handle), () => label);
}

/**
 * A ref for handlers that change nothing before they park. A timeout or abort then has no side effects, and a waiting
 * call moves to the next owner when the current owner leaves.
 */
export function cancellableWhileWaiting<R extends AnyRef>(actor: R): R {
  // Without any limit, a call would not be marked as `onlyWhileWaiting`.
  return withLimits(actor, { timeout: Infinity }, true);
}

/**
 * `value` as another thread would receive it (Copied). `action` completes "Cannot ...".
 * @throws {TypeError | RangeError} If the value cannot be sent..
 */
export function copy<T>(value: T, action: string, subject: string): T {
  return measuredCopy(value, action, subject)[0];
}

/** As `copy`, but also returns the value's encoded size in bytes. */
export function measuredCopy<T>(value: T, action: string, subject: string): [copy: T, size: number] {
  try {
    const bytes = encode(value, dispatcher.extension);
    return [decode(bytes, dispatcher.extension) as T, bytes.length];
  } catch (error) {
    throw explained(error, `Cannot ${action}`, subject);
  }
}

/** Copies the parts of a thrown value that can be sent to another thread. */
export function copyError(error: unknown): unknown {
  return copyThrown(error, dispatcher.extension);
}
