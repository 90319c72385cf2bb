import { after, type Cancel, sleep } from "../timers.ts";

/** Why links close when a shutdown has run out of time, or a message came too late for it. */
export const SHUT_DOWN = "shutdown() ended the actor's thread first";

/**
 * Stops all actors in order, giving up after `timeout`. First every host finishes its messages, so that no actor is
 * stopped while another still needs it; then they stop their actors. A `dispose` may send more, so that repeats until
 * there is nothing to stop. `step` asks all hosts, and tells whether any had something to do.
 */
export async function windDown(step: (stop: boolean) => boolean | Promise<boolean>, timeout: number): Promise<void> {
  let expired = false;
  let cancel: Cancel | undefined;
  const deadline = new Promise<void>((resolve) => cancel = after(timeout, resolve));
  async function steps(): Promise<void> {
    for (let pause = 1; !expired && (await step(false) || await step(true)); pause = Math.min(pause * 1.5, 20)) {
      await sleep(pause);
    }
  }
  await Promise.race([steps(), deadline]);
  expired = true;
  cancel!();
}
