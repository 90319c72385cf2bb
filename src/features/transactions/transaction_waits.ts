// A transaction's part in deadlock detection (Always settles). See actor/deadlock.ts.
//
// Its work runs as a turn of no actor, so that what it awaits is known. Those waits take no stamps, as the thread may
// be in another process than the actors. Every cycle through a transaction comes in by one of its holds, or by the
// handler that awaits it, so those are stamped anew whenever it has waited a while, and probes pass straight through.
import { builtInHandlers } from "../../actor/built_in.ts";
import { deadlock } from "../../actor/deadlock.ts";
import type { ProbeNews } from "./hold_requests.ts";
import { START } from "../../actor/operations.ts";
import { internalSender, type Owner, type Probe, Turn, type Wait } from "../../actor/turn.ts";
import type { Call } from "../../caller/call.ts";
import { renewAll } from "../../caller/waits.ts";
import { soon } from "../../platform/clock.ts";

const REMEDY = "Inside a transaction, call its actors through the refs that it gives to work, and name in it every " +
  "actor that is called";
const NOBODY = internalSender(() => {});

/** One of the transaction's holds. */
interface Listenable {
  /** Has the hold send a new probe, and from now on hands the probes that reach it to `hear`. */
  probeAgain(hear: (news: ProbeNews) => void): void;
}

/** What one transaction waits for, and who waits for it. */
export class TransactionWaits implements Pick<Owner, "describe" | "suspect"> {
  readonly turn: Turn = new Turn(NOBODY, 0, builtInHandlers[START], []);
  readonly #call: Call;
  readonly #holds: readonly Listenable[];
  /** Numbers the waits that probes have left by. */
  #branches: Wait[] | undefined;
  #planned = false;

  constructor(call: Call, holds: readonly Listenable[]) {
    this.#call = call;
    this.#holds = holds;
    this.turn.owner = this as unknown as Owner;
    this.turn.phase = "holding";
    this.turn.forOthers = call.forOthers;
  }

  describe(): string {
    return this.#call.label;
  }

  suspect(): void {
    if (this.#planned) return;
    this.#planned = true;
    soon(() => {
      this.#planned = false;
      if (this.turn.phase === "done") return;
      if (this.#call.waits) renewAll(this.#call.waits);
      for (const hold of this.#holds) hold.probeAgain(this.#hear);
    });
  }

  passOn(probe: Probe): void {
    const branches = this.#branches ??= [];
    for (const wait of [...this.turn.waits ?? []]) {
      wait.forward(probe.branch === undefined ? { ...probe, branch: branches.push(wait) - 1 } : probe);
    }
  }

  end(): void {
    this.turn.phase = "done";
  }

  readonly #hear = ({ probe, returned }: ProbeNews): void => {
    if (!returned) return this.passOn(probe);
    this.#branches?.[probe.branch!]?.fail(deadlock(probe.path, REMEDY), probe);
    // The work may be waiting for several calls, and a probe comes back by one of them only.
    this.suspect();
  };
}
