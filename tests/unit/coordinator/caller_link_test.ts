import { assertEquals } from "@std/assert";
import { CallerLink } from "../../../src/coordinator/caller_link.ts";
import { LinkMemory, NEAR } from "../../../src/memory/link_memory.ts";
import { RingWriter } from "../../../src/memory/ring_writer.ts";
import { LISTEN, MAIN, STOPPED } from "../../../src/protocol/messages.ts";
import { packValue, plainValues } from "../../../src/protocol/payloads.ts";

Deno.test("catching up finds a listener that the pump has not, and reads no frame inside another", async () => {
  const memory = LinkMemory.allocate(1024), writer = new RingWriter(memory.ringFrom(NEAR));
  const { promise: gone, resolve: left } = Promise.withResolvers(), log = [];
  const caller = new CallerLink(memory, {
    left,
    listening() {
      log.push("in");
      caller.catchUp();
      log.push("out");
    },
  });
  for (const id of [1, 2]) writer.write(LISTEN, id, 0, packValue(MAIN, plainValues));
  caller.catchUp();
  assertEquals(caller.rank, MAIN);
  memory.close(STOPPED);
  await gone;
  assertEquals(log, ["in", "out", "in", "out"]);
});
