// The calls that the library makes for timers and `members`, on a thread that runs actors.
import type { Address } from "../actor/address.ts";
import { WATCH } from "../actor/operations.ts";
import type { OwnCalls } from "../actor/host_services.ts";
import { ActorCrashedError } from "../base/errors.ts";
import { originIn } from "../protocol/failures.ts";
import { Call, type Transport } from "./call.ts";
import { enqueue, report } from "./connection.ts";
import { beginPending, endPending } from "./pending_calls.ts";

export function ownCalls(transport: Transport): OwnCalls {
  function send(address: Address, key: string, operation: number, args: unknown[], counted: boolean): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const call = new Call({ address, key, carrier: undefined, firstRoute: 0 }, operation, args, undefined, false);
      // A call counts as pending from its start until just after it has settled, which these two cancel out.
      const after = (settle: (value: unknown) => void) => (value: unknown): void => {
        if (!counted) beginPending();
        settle(value);
      };
      call.resolve = after(resolve);
      call.reject = after(reject);
      call.start(transport);
      if (!counted) endPending();
    });
  }
  return {
    call: (address, key, operation, args) => send(address, key, operation, args, true),
    callInBackground: (address, key, operation, args) => send(address, key, operation, args, false),
    liveKeys: (query) =>
      new Promise((resolve, fail) => enqueue({ run: (hub) => resolve(hub.liveKeys!(query)), fail, urgent: true })),
  };
}

/** Has the stored timers of these definitions watched from the start, as after a crash. */
export function resumeTimers(transport: Transport, addresses: readonly Address[]): void {
  for (const address of addresses) {
    ownCalls(transport).call(address, "", WATCH, [true]).catch((error) => {
      // After a crash, this is called again.
      if (!(error instanceof ActorCrashedError)) report(error, originIn(address, "", WATCH));
    });
  }
}
