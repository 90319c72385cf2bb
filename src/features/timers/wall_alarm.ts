// An alarm for times of day.
import { hasRealTimers } from "../../platform/clock.ts";
import { Alarm, programTime } from "../../platform/program_clock.ts";

/** A runtime's timers stand still while the machine sleeps, and miss a change of its clock. This bounds the harm. */
const LONGEST_WAIT_MS = 30_000;

/** Rings early at times, as any `Alarm` may. */
export class WallAlarm extends Alarm {
  constructor(ring: () => void) {
    super(programTime, ring);
  }

  override setFor(due: number): void {
    super.setFor(hasRealTimers() ? Math.min(due, programTime() + LONGEST_WAIT_MS) : due);
  }
}
