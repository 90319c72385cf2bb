import { assertEquals } from "@std/assert";
import { FIRST_HANDLER } from "../../../src/actor/operations.ts";
import { Inlet } from "../../../src/host/inlet.ts";
import { FAR, LinkMemory, NEAR } from "../../../src/memory/link_memory.ts";
import { ownPulse } from "../../../src/memory/pulse.ts";
import { RingReader } from "../../../src/memory/ring_reader.ts";
import { RingWriter } from "../../../src/memory/ring_writer.ts";
import { packEnvelope } from "../../../src/protocol/envelope.ts";
import { CALL, DEFINE, STOPPED } from "../../../src/protocol/messages.ts";
import { packValue, plainValues } from "../../../src/protocol/payloads.ts";

Deno.test("a caller that is slow to read finds no answer from after its link was closed", () => {
  const memory = LinkMemory.allocate(1024), turns = [], answers = [];
  const address = { name: "subject", handlers: ["work"] }, operation = FIRST_HANDLER;
  const inlet = new Inlet({ memory: memory.buffer, pulse: ownPulse() }, {
    extension: plainValues,
    loader: () => ({ deliver: (_route, _key, turn) => turns.push(turn) }),
    release() {},
    watch() {},
    remove() {},
  });
  const caller = new RingWriter(memory.ringFrom(NEAR));
  caller.write(DEFINE, 0, 0, packValue(address, plainValues));
  for (const id of [0, 1]) {
    caller.write(CALL, id, operation, packEnvelope({ member: { address, key: "" }, operation, args: [] }, plainValues));
  }
  while (inlet.link.poll());

  inlet.settle(turns[0], false, "in time");
  memory.close(STOPPED);
  inlet.settle(turns[1], false, "too late");
  const reader = new RingReader(memory.ringFrom(FAR), plainValues);
  while (reader.drain({ receive: (_kind, _id, _route, payload) => answers.push(payload.value()) }));
  assertEquals([answers, inlet.unfinished], [["in time"], 0]);
});
