// The ways to send to an actor, besides calling its methods.
import { CHAIN, RESUME, START, type Step, STOP } from "../actor/operations.ts";
import { check, checkDuration, checkFunction, checkOptions, checkSignal } from "../base/checks.ts";
import type { AnyRef, Args, CallOptions, Chain } from "../base/types.ts";
import type { Limits } from "../caller/call.ts";
import { Facade, facades, throwNow } from "./facade.ts";
import { familyTarget, RefMaker, targetOf } from "./ref.ts";
import { Target } from "./target.ts";

/**
 * Starts the actor ahead of its first call. Resolves once `init` has finished, at once if it already has.
 *
 * Given a family, it starts watching the timers of the stored members, and loads a member only when its timer is due.
 *
 * @throws {TypeError} If it is given neither a ref nor a family. All failures are rejections.
 * @throws What `init` throws, or any error of a call.
 */
export function start(refOrFamily: AnyRef | ((key: string) => AnyRef)): Promise<void> {
  return attempt(() => {
    if (typeof refOrFamily !== "function") return targetOf(refOrFamily, "start an actor").call(START, []);
    const target = familyTarget(refOrFamily, "start a family");
    // A cluster watches its own timers.
    return target.member.address.engine ? Promise.resolve() : target.call(RESUME, []);
  }) as Promise<void>;
}

/**
 * Stops the actor after the messages that are already on their way. Handlers parked in `until` are rejected with
 * `ActorStoppedError`, those in `outside` finish, and then `dispose` runs. The next message starts the actor anew.
 *
 * @throws {TypeError} If `ref` is not a ref. All failures are rejections.
 * @throws What `dispose` throws. The actor is stopped all the same.
 */
export function stop(ref: AnyRef): Promise<void> {
  return attempt(() => targetOf(ref, "stop an actor").call(STOP, []) as Promise<void>);
}

/**
 * The actor's methods in a form that sends and returns at once. What a handler throws goes to `onError`. The process
 * stays alive until the message has been handled.
 *
 * @throws {TypeError} If `ref` is not a ref.
 * @throws {TypeError | RangeError | MailboxFullError} From a method, if the message is refused on the spot.
 */
export function tell<H>(ref: AnyRef<H>): { readonly [K in keyof H]: (...args: Args<H[K]>) => void } {
  const target = targetOf(ref, "tell");
  return (target.teller ??= RefMaker.of(target.member.address).tellerOf(target)) as ReturnType<typeof tell<H>>;
}

/**
 * A ref to the same actor whose every call gives up at the timeout or the signal. A call that has not started by then
 * never runs. If `ref` already has options, a new timeout replaces the old one and both signals count.
 *
 * @throws {TypeError | RangeError} If `ref` is not a ref or an option is not valid.
 */
export function withOptions<R extends AnyRef>(ref: R, options: CallOptions): R {
  return withLimits(ref, options, false);
}

/** As `withOptions`. With `onlyWhileWaiting`, the options cancel a call only while it is queued or parked. */
export function withLimits<R extends AnyRef>(ref: R, options: CallOptions, onlyWhileWaiting: boolean): R {
  const action = "set call options";
  const { member, transport, limits: old } = targetOf(ref, action);
  checkOptions(options, ["timeout", "signal"], action);
  checkDuration(options.timeout, action, "timeout");
  checkSignal(options.signal, action);
  const timeout = options.timeout ?? old?.timeout;
  const signal = options.signal && old?.signal
    ? AbortSignal.any([old.signal, options.signal])
    : options.signal ?? old?.signal;
  const limits: Limits | undefined = timeout === undefined && !signal
    ? undefined
    : { timeout, signal, onlyWhileWaiting };
  return RefMaker.of(member.address).refTo(new Target(member, transport, limits)) as R;
}

/** A chain's steps as an immutable linked list, last first, so a callback may branch from any step. */
class Steps {
  readonly last: { readonly step: Step; readonly before: Steps } | undefined;

  constructor(last?: Steps["last"]) {
    this.last = last;
  }

  toArray(): Step[] {
    const steps: Step[] = [];
    for (let link = this.last; link; link = link.before.last) steps.push(link.step);
    return steps.reverse();
  }
}

const chainMakers = new WeakMap<object, (steps: Steps) => object>();

/**
 * Runs several handlers as one turn, so that no other message comes between them, and resolves with the result of the
 * last. After a throw the rest are skipped.
 *
 * ```ts ignore
 * await chain(total, (t) => t.multiply(10).add(15));
 * ```
 *
 * @throws {TypeError} If `ref` is not a ref, or `steps` does not return the chain. As a rejection.
 * @throws What a step throws, or any error of a call.
 */
export function chain<H, T>(ref: AnyRef<H>, steps: (first: Chain<H, undefined>) => Chain<H, T>): Promise<T> {
  return attempt(() => {
    const action = "run a chain";
    const target = targetOf(ref, action);
    checkFunction(steps, action, "the second argument");
    const { address } = target.member;
    let make = chainMakers.get(address);
    if (!make) {
      const add = (before: Steps, operation: number) => (...args: unknown[]): object =>
        make!(new Steps({ step: { operation, args }, before }));
      chainMakers.set(address, make = facades(address, add, throwNow));
    }
    const built = steps(make(new Steps()) as Chain<H, undefined>);
    const result = Facade.subjectOf(built);
    check(result instanceof Steps, action, "the callback's result", built, "a callback such as (a) => a.one().two()");
    return target.call(CHAIN, result.toArray()) as Promise<T>;
  });
}

/** Turns a throw into a rejection. An async function would too, but deadlock detection would count it as waiting. */
export function attempt<T>(send: () => Promise<T>): Promise<T> {
  try {
    return send();
  } catch (error) {
    return Promise.reject(error);
  }
}
