// The calls that the library makes for itself, on a thread that runs actors.
import type { Address } from "../actor/address.ts";
import type { OwnCalls } from "../actor/host_services.ts";
import { RESUME } from "../actor/operations.ts";
import { ActorCrashedError } from "../base/errors.ts";
import { originIn } from "../protocol/failures.ts";
import { Call, newMember, type Transport } from "./call.ts";
import { enqueue, report } from "./connection.ts";

export function ownCalls(transport: Transport): OwnCalls {
  return {
    call: (address, key, operation, args, background = false) =>
      new Promise((resolve, reject) => {
        const call = new Call(newMember(address, key), operation, args, undefined, false);
        call.resolve = resolve;
        call.reject = reject;
        call.background = background;
        call.start(transport);
      }),
    liveKeys: (query) =>
      new Promise((resolve, fail) => enqueue({ run: (hub) => resolve(hub.liveKeys(query)), fail, urgent: true })),
  };
}

/** Tells these definitions to resume the work in their stores, such as timers, for example after a crash. */
export function resumeAll(transport: Transport, addresses: readonly Address[]): void {
  for (const address of addresses) {
    ownCalls(transport).call(address, "", RESUME, [true]).catch((error) => {
      // A crash needs no report here, because the coordinator retries the resume after it.
      if (!(error instanceof ActorCrashedError)) report(error, originIn(address, "", RESUME));
    });
  }
}
