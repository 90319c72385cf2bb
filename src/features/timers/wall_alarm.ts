// An alarm for wall-clock times.
import { hasRealTimers } from "../../platform/clock.ts";
import { Alarm, programTime } from "../../platform/program_clock.ts";

/** A runtime's timers pause while the machine sleeps, and ignore changes to its clock. This bounds the delay. */
const LONGEST_WAIT_MS = 30_000;

/** Like any `Alarm`, it may ring early. */
export class WallAlarm extends Alarm {
  constructor(ring: () => void) {
    super(programTime, ring);
  }

  override setFor(due: number): void {
    super.setFor(hasRealTimers() ? Math.min(due, programTime() + LONGEST_WAIT_MS) : due);
  }
}
