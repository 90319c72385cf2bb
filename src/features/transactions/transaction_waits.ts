// A transaction's part in deadlock detection (Always settles). See actor/deadlock.ts.
//
// Its work runs as a turn of no actor, so that what it awaits is known. Those waits take no stamps, as the thread may
// be in another process than the actors. Every cycle through a transaction comes in by one of its holds, or by the
// handler that awaits it, so those are stamped anew whenever it has waited a while, and probes pass straight through.
import { type Call, renewAll } from "../../interface/calling.ts";
import { deadlock, NOBODY, type Probe, START_HANDLER, Turn, type Wait } from "../../interface/hosting.ts";
import { soon } from "../../platform/clock.ts";
import type { ProbeNews } from "./hold_requests.ts";

const REMEDY = "Inside a transaction, call its actors through the refs that it gives to work, and name in it every " +
  "actor that is called";

/** One of the transaction's holds. */
interface Listenable {
  /** Has the hold send a new probe, and from now on hands the probes that reach it to `hear`. */
  probeAgain(hear: (news: ProbeNews) => void): void;
}

/** The turn that one transaction's work runs as. It knows what the transaction waits for, and who waits for it. */
export class TransactionTurn extends Turn {
  readonly #call: Call;
  readonly #holds: readonly Listenable[];
  /** Numbers the waits that probes have left by. */
  #branches: Wait[] | undefined;
  #planned = false;

  constructor(call: Call, holds: readonly Listenable[]) {
    super(NOBODY, 0, START_HANDLER, []);
    this.#call = call;
    this.#holds = holds;
    this.onLongWait = this.#probeAgain;
    this.phase = "holding";
    this.background = call.background;
  }

  override describe(): string {
    return this.#call.label;
  }

  #probeAgain(): void {
    if (this.#planned) return;
    this.#planned = true;
    soon(() => {
      this.#planned = false;
      if (this.phase === "done") return;
      if (this.#call.waits) renewAll(this.#call.waits);
      for (const hold of this.#holds) hold.probeAgain(this.#hear);
    });
  }

  passOn(probe: Probe): void {
    const branches = this.#branches ??= [];
    for (const wait of [...this.waits ?? []]) {
      wait.forward(probe.branch === undefined ? { ...probe, branch: branches.push(wait) - 1 } : probe);
    }
  }

  end(): void {
    this.phase = "done";
  }

  readonly #hear = ({ probe, returned }: ProbeNews): void => {
    if (!returned) return this.passOn(probe);
    this.#branches?.[probe.branch!]?.fail(deadlock(probe.path, REMEDY), probe);
    // The work may be waiting for several calls, and a probe comes back by one of them only.
    this.#probeAgain();
  };
}
