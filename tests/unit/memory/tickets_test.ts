import { assertEquals } from "@std/assert";
import { Tickets } from "../../../src/memory/tickets.ts";
import { Random } from "../../support/random.ts";

Deno.test("a ticket gives its own call's stage, whatever earlier calls with that id have left in it", () => {
  const caller = new Tickets(), host = new Tickets(caller.buffer), random = new Random(1, "tickets");
  for (let round = 0; round < 3000; round++) {
    const id = random.pick([0, 1, 63, 64, 100_000]);
    // Calls that fail before they can start write nothing. These gaps bring an old serial number round again.
    for (let skipped = random.pick([0, 1, 62, 63, 64, 127]); skipped > 0; skipped--) caller.issue(id);
    const serial = caller.issue(id), stage = random.pick(["waiting", "running", "parked"]);
    if (stage !== "waiting") assertEquals(host.claim(id, serial), true);
    if (stage === "parked") host.park(id, serial);
    if (random.oneIn(3)) continue;
    const guess = random.pick(["waiting", "running", "parked"]);
    assertEquals(caller.cancelAt(id, guess), guess === stage);
    if (guess !== stage) assertEquals(caller.cancel(id), stage);
    host.park(id, serial);
    assertEquals(host.claim(id, serial), false);
  }
});
