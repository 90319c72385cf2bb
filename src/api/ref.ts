// Makes refs, and encodes them for other threads.
//
// declare.ts registers a definition and gets its ref from a RefMaker. A ref is a facade (facade.ts) over a Target,
// which makes each Call and gives it to a Transport: this thread's dispatcher, or an engine. A decoded message may hold
// a ref, and a ref sends messages, so the dispatcher and its codec extension are made here too.
import { actorLabel, type Address, originOf } from "../actor/address.ts";
import { check } from "../base/checks.ts";
import { errorClasses } from "../base/errors.ts";
import { type Limits, newMember, type Transport } from "../caller/call.ts";
import { Dispatcher } from "../caller/dispatcher.ts";
import { Refusal } from "../values/wire/mod.ts";
import { collectionLabel } from "./collection_label.ts";
import { EngineTransport } from "./engine.ts";
import { Facade, facades, throwNow } from "./facade.ts";
import { Target } from "./target.ts";

/** A ref on its way to another thread. */
export interface PackedRef {
  readonly address: Address;
  readonly key: string;
  readonly timeout: number | undefined;
}

/** Makes one definition's refs. An actor that is declared again has a RefMaker for each form that it has had. */
export class RefMaker {
  /** By name and origin, the newest first. */
  static readonly #all = new Map<string, RefMaker[]>();
  static readonly #byAddress = new WeakMap<Address, RefMaker>();
  readonly address: Address;
  readonly transport: Transport;
  readonly refTo: (target: Target) => object;
  readonly tellerOf: (target: Target) => object;

  /** The maker for `address`. On one thread, addresses with the same name, origin and handlers share a maker. */
  static of(address: Address): RefMaker {
    return RefMaker.#byAddress.get(address) ??
      RefMaker.#find(
        address,
        ({ handlers }) =>
          handlers.length === address.handlers.length && handlers.every((name, i) => name === address.handlers[i]),
      );
  }

  /** As `of`, for a declaration. Its options must match too. */
  static declared(address: Address): RefMaker {
    const options = (of: Address): string => JSON.stringify({ ...of, module: undefined });
    return RefMaker.#find(address, (other) => options(other) === options(address));
  }

  static #find(address: Address, matches: (other: Address) => boolean): RefMaker {
    const makers = RefMaker.#formsOf(address);
    const known = makers.find((maker) => matches(maker.address));
    if (!known) makers.unshift(new RefMaker(address));
    return known ?? makers[0];
  }

  static #formsOf(address: Address): RefMaker[] {
    // A ready-made actor has one form. Its maker is not cached, so that it is garbage collected with its last ref.
    if (address.recipe) return [];
    const id = `${originOf(address)} ${address.name}`;
    let makers = RefMaker.#all.get(id);
    if (!makers) RefMaker.#all.set(id, makers = []);
    return makers;
  }

  constructor(address: Address) {
    this.address = address;
    this.transport = address.engine ? new EngineTransport(address, dispatcher.extension) : dispatcher;
    this.refTo = facades(address, callMethod, (error) => Promise.reject(error), {
      label: labelOf,
      added: (target, name) => this.#newer(target, name)?.[name],
    });
    this.tellerOf = facades(address, tellMethod, throwNow, {
      label: (target) => `tell(${labelOf(target)})`,
      added: (target, name) => this.#newer(target, name, "tellerOf")?.[name],
    });
    RefMaker.#byAddress.set(address, this);
  }

  /** A facade for the same actor, from another declaration that has the handler `name`, if there is one. */
  #newer(target: Target, name: string, make: "refTo" | "tellerOf" = "refTo"): Record<string, unknown> | undefined {
    const maker = RefMaker.#formsOf(this.address).find(({ address }) => address.handlers.includes(name));
    if (!maker || target.transport !== this.transport) return undefined;
    return maker[make](targetOf(maker.ref(target.member.key, target.limits), name)) as Record<string, unknown>;
  }

  ref(key: string, limits?: Limits): object {
    return this.refTo(
      new Target(newMember(this.address, key), this.transport, limits),
    );
  }
}

export const dispatcher: Dispatcher = new Dispatcher({
  errors: errorClasses,
  pack(value: object): PackedRef | undefined {
    const target = Facade.subjectOf(value);
    if (!(target instanceof Target) || value === target.teller) return undefined;
    const { member: { address, key }, transport, limits } = target;
    if (transport.local) throw new Refusal(transport.local.noun, transport.local.remedy);
    if (limits?.signal) throw new Refusal("a ref with a signal", "Send the ref without withOptions()");
    return { address, key, timeout: limits?.timeout };
  },
  unpack(data: unknown): object {
    const { address, key, timeout } = data as PackedRef;
    return RefMaker.of(address).ref(key, timeout === undefined ? undefined : { timeout });
  },
});

/** @throws {TypeError} If `ref` is not a ref. `action` completes "Cannot ...". */
export function targetOf(ref: unknown, action: string): Target {
  const target = Facade.subjectOf(ref), collection = target ? undefined : collectionLabel(ref);
  if (collection) {
    throw new TypeError(`Cannot ${action}: ${collection} is a collection, not a ref. Use its own methods`);
  }
  const wanted = typeof ref === "function" ? "one member of the family, as in family(key)" : "what actor() returns";
  check(target instanceof Target, action, "the ref", ref, wanted);
  return target;
}

/**
 * The target for the family's key "", whose thread handles the messages for the family as a whole.
 * @throws {TypeError} If `family` is not a family. `action` completes "Cannot ...".
 */
export function familyTarget(family: unknown, action: string): Target {
  const target = typeof family === "function" ? Facade.subjectOf(family("")) : undefined;
  const ok = target instanceof Target && target.member.address.family && target.member.key === "";
  check(ok, action, "the family", family, "what actorFamily() returns");
  return target;
}

/** A ref's label: the expression that would produce it. */
function labelOf({ member: { address, key }, transport, limits }: Target): string {
  const label = transport.local?.label ?? actorLabel(address, key);
  const options = [limits?.timeout !== undefined && `timeout: ${limits.timeout}`, limits?.signal && "signal"];
  return options.some(Boolean) ? `withOptions(${label}, { ${options.filter(Boolean).join(", ")} })` : label;
}

function callMethod(target: Target, operation: number): (...args: unknown[]) => Promise<unknown> {
  return (...args) => target.call(operation, args);
}

function tellMethod(target: Target, operation: number): (...args: unknown[]) => void {
  return (...args) => target.tell(operation, args);
}
