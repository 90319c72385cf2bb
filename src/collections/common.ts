// What the three kinds of collection have in common.
import { show } from "../base/checks.ts";
import type { AnyRef } from "../base/types.ts";
import { dispatcher, printAs, targetOf, withLimits } from "../interface/calling.ts";
import type { Address } from "../interface/hosting.ts";
import { copyThrown, decode, encode, explained } from "../interface/values.ts";

/** All kinds share one name space, so that the core refuses a name used for two (One owner). Stores hold this name. */
export function actorName(name: string): string {
  return `collection:${name}`;
}

/** The name of a collection's actor, from its ref. */
export function nameOf(actor: AnyRef): string {
  return addressOf(actor).name;
}

/** One thread's handles for one kind of collection. A handle can be collected once nothing uses its actor's ref. */
export class Handles<Config extends { name: string }, Actor extends AnyRef, Handle extends object> {
  readonly #kind: string;
  readonly #actorOf: (config: Config) => Actor;
  readonly #open: (actor: Actor, name: string) => Handle;
  /** The first options of each name. They outlive the handle, so that a later call need not repeat them. */
  readonly #configs = new Map<string, Config>();
  readonly #byName = new Map<string, WeakRef<Handle>>();
  /** A call or a method that has been taken out may outlast the handle, and a second handle would not keep their order. */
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

/** The address of a collection's actor, from its ref. */
export function addressOf(actor: AnyRef): Address {
  return targetOf(actor, "use a collection").member.address;
}

function printable<H extends object>(handle: H, label: string): H {
  return printAs(handle, Object.keys(handle), () => label);
}

/**
 * A ref for handlers that have done nothing while they wait. A limit then changes nothing, and a call that waits moves
 * to the next owner when this one leaves.
 */
export function cancellableWhileWaiting<R extends AnyRef>(actor: R): R {
  // Without any limit, a call would not be marked as `onlyWhileWaiting`.
  return withLimits(actor, { timeout: Infinity }, true);
}

/**
 * `value` as another thread would receive it (Copied). `action` completes "Cannot ...".
 * @throws {TypeError | RangeError} If it cannot travel.
 */
export function copy<T>(value: T, action: string, subject: string): T {
  return measuredCopy(value, action, subject)[0];
}

/** As `copy`, and also gives the bytes that the value takes in a message. */
export function measuredCopy<T>(value: T, action: string, subject: string): [copy: T, size: number] {
  try {
    const bytes = encode(value, dispatcher.extension);
    return [decode(bytes, dispatcher.extension) as T, bytes.length];
  } catch (error) {
    throw explained(error, `Cannot ${action}`, subject);
  }
}

/** As much of a thrown value as can travel. */
export function copyError(error: unknown): unknown {
  return copyThrown(error, dispatcher.extension);
}
