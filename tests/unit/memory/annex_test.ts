import { assert, assertEquals } from "@std/assert";
import fc from "fast-check";
import { ringAt, ringSize } from "../../../src/memory/ring_layout.ts";
import { RingReader } from "../../../src/memory/ring_reader.ts";
import { RingWriter } from "../../../src/memory/ring_writer.ts";
import { Writer } from "../../../src/values/wire/mod.ts";
import { extension } from "../values/wire/support.ts";

const [CAPACITY, ANNEX] = [128, 512];

function makeRing() {
  const memory = ringAt(new SharedArrayBuffer(ringSize(CAPACITY, ANNEX)), 0, CAPACITY, ANNEX);
  const writer = new RingWriter(memory), reader = new RingReader(memory, extension), sent = [], received = [];
  function write(size) {
    const payload = Writer.take(extension);
    sent.push(Uint8Array.from({ length: size }, (_, i) => i * 7 + sent.length));
    payload.value(sent.at(-1));
    writer.write(1, 0, 0, payload);
  }
  const drain = (during = () => {}) =>
    reader.drain({ receive: (...frame) => (during(), received.push(frame[3].value())) });
  return { writer, sent, received, write, drain };
}

Deno.test("a payload larger than its ring goes at once, each time that the one before has been read", () => {
  const { writer, sent, received, write, drain } = makeRing();
  for (let i = 0; i < 20; i++) {
    write(400);
    assert(!writer.backlogged);
    drain();
  }
  assertEquals(received, sent);
});

Deno.test("payloads around the size of the annex arrive whole and in order, also when written during a read", () => {
  const size = fc.oneof(fc.nat(40), fc.integer({ min: 480, max: 520 }), fc.nat(600));
  const steps = fc.array(fc.tuple(fc.constantFrom("write", "write", "flush", "drain", "both"), size), { size: "+1" });
  const property = fc.property(steps, (script) => {
    const { writer, sent, received, write, drain } = makeRing();
    for (const [step, size] of script) {
      if (step === "write") write(size);
      else if (step === "flush") writer.flush();
      else drain(() => step === "both" && write(size));
    }
    while (received.length < sent.length) assert(writer.flush() || drain(), "stuck");
    assertEquals(received, sent);
  });
  fc.assert(property, { seed: 3, numRuns: 60 });
});
