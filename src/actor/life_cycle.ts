// The turns that begin and end an actor's life. They hold the actor as a handler does, so messages wait for them,
// and a call that they await can be part of a deadlock.
import { ActorStoppedError, type Failure } from "../base/errors.ts";
import { sleep } from "../platform/clock.ts";
import { actorLabel } from "./address.ts";
import type { HostServices } from "./host_services.ts";
import type { Instance, InstanceEvents } from "./instance.ts";
import { DISPOSE, INIT, STOP_HANDLER } from "./operations.ts";
import { type Handler, internalSender, type Scheduler, Turn } from "./turn.ts";

/** Limits how long unread messages for other actors can delay the error of a failed `init`. */
const MOST_PAUSES = 20;

type Done = (failure: Failure | undefined) => void;

/** Loads the state. */
export function initTurn(actor: Scheduler & InstanceEvents, instance: Instance, done: Done): Turn {
  return lifeTurn(actor, INIT, done, () => {
    try {
      return instance.load(actor)?.catch((error) => throwSoon(error, instance.services));
    } catch (error) {
      return throwSoon(error, instance.services);
    }
  });
}

export function disposeTurn(actor: Scheduler & InstanceEvents, instance: Instance, done: Done): Turn {
  return lifeTurn(actor, DISPOSE, done, () => instance.unload(actor));
}

/** A stop that the library starts itself. It has no caller, so a failure of `dispose` goes to `onError`. */
export function ownStopTurn(actor: Scheduler, { services, spec, key }: Instance): Turn {
  const sender = internalSender((failure) => failure && services.report(failure.error, spec.address, key, DISPOSE));
  const turn = new Turn(sender, 0, STOP_HANDLER, []);
  turn.scheduler = actor;
  return turn;
}

/** The error for a handler that is parked in `until` when its actor stops. */
export function stoppedError({ spec, key }: Instance): Error {
  const label = actorLabel(spec.address, key);
  return new ActorStoppedError(`${label} was stopped while this handler waited in until(). Call again to restart it`);
}

function lifeTurn(actor: Scheduler, operation: number, done: Done, run: Handler["run"]): Turn {
  const turn = new Turn(internalSender(done), 0, { operation, mode: "life", run }, [undefined]);
  turn.scheduler = actor;
  return turn;
}

/** Delays the error of a failed `init`, so that calls that were already in flight arrive and get it too. */
async function throwSoon(error: unknown, services: HostServices): Promise<never> {
  let pauses = 0;
  do await sleep(1); while (services.hasUnread() && ++pauses < MOST_PAUSES);
  throw error;
}
