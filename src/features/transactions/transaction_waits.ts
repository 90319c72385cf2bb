// A transaction's part in deadlock detection (Always settles). See actor/deadlock.ts.
//
// The `work` callback runs as a turn that has no actor, so that the calls it awaits are tracked. Those waits get no
// stamps, because this thread may be in a different process from the actors. They need none: every cycle through a
// transaction enters by one of its holds, or by the handler that awaits it. So whenever the transaction has waited a
// while, those edges are stamped again, and their probes are forwarded straight through the transaction's waits.
import { type Call, renewAll } from "../../interface/calling.ts";
import { deadlock, NOBODY, type Probe, START_HANDLER, Turn, type Wait } from "../../interface/hosting.ts";
import { soon } from "../../platform/clock.ts";
import type { ProbeNews } from "./hold_requests.ts";

const REMEDY = "Inside a transaction, call its actors through the refs that it gives to work, and name in it every " +
  "actor that is called";

/** One of the transaction's holds. */
interface Listenable {
  /** Makes the hold send a new probe. From then on, the probes that reach the hold are passed to `hear`. */
  probeAgain(hear: (news: ProbeNews) => void): void;
}

/** The turn that one transaction's work runs as. It knows what the transaction waits for, and who waits for it. */
export class TransactionTurn extends Turn {
  readonly #call: Call;
  readonly #holds: readonly Listenable[];
  /** The waits that probes were forwarded along. `Probe.branch` is an index into this. */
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
    // `work` may be awaiting several deadlocked calls, and one probe finds only one of them.
    this.#probeAgain();
  };
}
