// Making refs, and letting them travel. A decoded message may hold a ref, and a ref sends messages, so the thread's
// dispatcher and codec extension are made here too.
import { type Address, originOf } from "../actor/address.ts";
import { check } from "../base/checks.ts";
import { errorClasses } from "../base/errors.ts";
import type { Limits, Transport } from "../caller/call.ts";
import { Dispatcher } from "../caller/dispatcher.ts";
import { Refusal } from "../values/wire/mod.ts";
import { EngineTransport } from "./engine.ts";
import { Facade, facades, throwNow } from "./facade.ts";
import { Target } from "./target.ts";

/** A ref on its way to another thread. */
export interface PackedRef {
  readonly address: Address;
  readonly key: string;
  readonly timeout: number | undefined;
}

/** The refs of one definition. */
export class Kind {
  static readonly #all = new Map<string, Kind>();
  readonly address: Address;
  readonly transport: Transport;
  readonly refTo: (target: Target) => object;
  readonly tellerOf: (target: Target) => object;

  /** The first address of a name and origin stands for all of them on this thread. */
  static of(address: Address): Kind {
    const id = `${originOf(address)} ${address.name}`;
    let kind = Kind.#all.get(id);
    if (!kind) Kind.#all.set(id, kind = new Kind(address));
    return kind;
  }

  constructor(address: Address) {
    this.address = address;
    this.transport = address.engine ? new EngineTransport(address, dispatcher.extension) : dispatcher;
    this.refTo = facades(address, callMethod, (error) => Promise.reject(error));
    this.tellerOf = facades(address, tellMethod, throwNow);
  }

  ref(key: string, limits?: Limits): object {
    return this.refTo(
      new Target({ address: this.address, key, carrier: undefined, firstRoute: 0 }, this.transport, limits),
    );
  }
}

export const dispatcher: Dispatcher = new Dispatcher({
  errors: errorClasses,
  pack(value: object): PackedRef | undefined {
    const target = Facade.subjectOf(value);
    if (!(target instanceof Target) || value === target.teller) return undefined;
    const { member: { address, key }, transport, limits } = target;
    if (transport !== Kind.of(address).transport) {
      throw new Refusal("a pool", "Make a pool on each thread that needs one");
    }
    if (limits?.signal) throw new Refusal("a ref with a signal", "Send the ref without withOptions()");
    return { address, key, timeout: limits?.timeout };
  },
  unpack(data: unknown): object {
    const { address, key, timeout } = data as PackedRef;
    return Kind.of(address).ref(key, timeout === undefined ? undefined : { timeout });
  },
});

/** @throws {TypeError} If `ref` is not a ref. `action` completes "Cannot ...". */
export function targetOf(ref: unknown, action: string): Target {
  const target = Facade.subjectOf(ref);
  const wanted = typeof ref === "function" ? "one member of the family, as in family(key)" : "what actor() returns";
  check(target instanceof Target, action, "the ref", ref, wanted);
  return target;
}

function callMethod(target: Target, operation: number): (...args: unknown[]) => Promise<unknown> {
  return (...args) => target.call(operation, args);
}

function tellMethod(target: Target, operation: number): (...args: unknown[]) => void {
  return (...args) => target.tell(operation, args);
}
