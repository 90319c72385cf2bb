// The loop that drives every contestant.

/** Keeps `inFlight` calls going for `duration` milliseconds, and resolves with the number made once all have replied. */
export async function drive({ send, note, stride }, inFlight, duration) {
  const deadline = performance.now() + duration;
  let calls = 0;
  let running = true;
  async function lane() {
    do {
      // Reading the clock can cost as much as a call. `stride` is a power of two.
      if ((++calls & (stride - 1)) === 0 && performance.now() >= deadline) running = false;
      note(await send());
    } while (running);
  }
  await Promise.all(Array.from({ length: inFlight }, lane));
  return calls;
}

/** As `drive`, but times calls, in microseconds. Timing only some of those in flight keeps the load near the real one. */
export async function driveTimed(work, inFlight, duration) {
  const latencies = [];
  const every = inFlight === 1 ? 1 : 17;
  let sent = 0;
  async function timedSend() {
    const began = performance.now();
    const reply = await work.send();
    latencies.push((performance.now() - began) * 1000);
    return reply;
  }
  const send = () => ++sent % every === 0 ? timedSend() : work.send();
  return { calls: await drive({ ...work, send }, inFlight, duration), latencies };
}

/** Calls `visit` with each number from `from` up to `to`, 1,000 at a time. */
export async function sweep(from, to, visit) {
  let next = from;
  async function lane() {
    while (next < to) await visit(next++);
  }
  await Promise.all(Array.from({ length: 1000 }, lane));
}

/** One pass of a calling thread. */
export async function pass(work, { inFlight, duration, timed }) {
  return timed ? await driveTimed(work, inFlight, duration) : { calls: await drive(work, inFlight, duration) };
}
