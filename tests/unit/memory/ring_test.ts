import { assert, assertEquals, assertFalse } from "@std/assert";
import fc from "fast-check";
import { Writer } from "../../../src/values/wire/mod.ts";
import { ringAt, ringSize } from "../../../src/memory/ring_layout.ts";
import { type FrameSink, RingReader } from "../../../src/memory/ring_reader.ts";
import { type Payload, RingWriter } from "../../../src/memory/ring_writer.ts";
import { extension } from "../values/wire/support.ts";

const MARGIN = 64;

/** A ring with both its ends, which records what goes in and what comes out. */
class Bench implements FrameSink {
  readonly sent: unknown[] = [];
  readonly received: unknown[] = [];
  readonly writer: RingWriter;
  readonly reader: RingReader;
  /** Payloads written and not released. */
  lent = 0;
  readonly #bytes: Uint8Array;

  constructor(capacity: number) {
    const buffer = new SharedArrayBuffer(ringSize(capacity) + 2 * MARGIN);
    this.#bytes = new Uint8Array(buffer);
    this.writer = new RingWriter(ringAt(buffer, MARGIN, capacity));
    this.reader = new RingReader(ringAt(buffer, MARGIN, capacity), extension);
  }

  get marginsUntouched(): boolean {
    return [...this.#bytes.subarray(0, MARGIN), ...this.#bytes.subarray(-MARGIN)].every((byte) => byte === 0);
  }

  /** A size of -1 makes a frame with no payload. */
  write(size: number): void {
    const id = this.sent.length;
    const content = size < 0 ? undefined : Uint8Array.from({ length: size }, (_, i) => i * 7 + id + (i >> 8));
    const header = [size < 0 ? 0 : 1, id, ~id] as const;
    this.sent.push([...header, content]);
    this.writer.write(...header, this.#payload(content));
  }

  receive: FrameSink["receive"] = (kind, id, route, payload) => {
    this.received.push([kind, id, route, kind === 0 ? undefined : payload.value()]);
  };

  /** Moves everything across. While any frame is missing, one side or the other must be able to act. */
  finish(): void {
    while (this.received.length < this.sent.length) assert(this.writer.flush() || this.reader.drain(this), "stuck");
  }

  #payload(content: Uint8Array | undefined): Payload {
    const writer = Writer.take(extension);
    if (content) writer.value(content);
    const { length } = writer;
    const words = writer.words.slice(0, Math.ceil(length / 16) * 4);
    writer.release();
    this.lent++;
    // Spoiled on release, so that a ring that reads it later is caught.
    return { words, length, release: () => void (words.fill(-1), this.lent--) };
  }
}

const size = fc.oneof(
  { arbitrary: fc.integer({ min: -1, max: 70 }), weight: 12 },
  { arbitrary: fc.integer({ min: 200, max: 300 }), weight: 2 },
  // Around the size at which a waiting frame is kept in its own memory.
  { arbitrary: fc.integer({ min: 4070, max: 4110 }), weight: 1 },
  fc.constant(-1),
);

const steps = fc.array(fc.oneof({ arbitrary: size, weight: 2 }, fc.constantFrom("flush", "drain")), {
  maxLength: 80,
  size: "max",
});

Deno.test("a tiny ring delivers every frame whole, once and in order, through wrap-around and fragmentation", () => {
  const property = fc.property(fc.constantFrom(64, 128, 512, 8192), steps, (capacity, script) => {
    const ring = new Bench(capacity);
    for (const step of script) {
      if (step === "flush") assertEquals(ring.writer.flushable, ring.writer.flush());
      else if (step === "drain") assertEquals(ring.reader.readable, ring.reader.drain(ring));
      else ring.write(step as number);
      assertEquals(ring.reader.starving, ring.writer.backlogged);
    }
    ring.finish();
    assertEquals(ring.received, ring.sent);
    assertEquals([ring.lent, ring.writer.backlogged, ring.reader.readable], [0, false, false]);
    assert(ring.marginsUntouched);
  });
  fc.assert(property, { seed: 21, numRuns: 300 });
});

Deno.test("a backlog of thousands of small frames keeps its order", () => {
  const ring = new Bench(64);
  for (let i = 0; i < 3000; i++) ring.write(i % 50 - 1);
  ring.finish();
  assertEquals(ring.received, ring.sent);
});

Deno.test("a writer that stops in mid-frame leaves the earlier frames readable and that one undelivered", () => {
  const ring = new Bench(128);
  ring.write(10);
  ring.write(1000);
  while (ring.reader.readable) ring.reader.drain(ring);
  assertEquals(ring.received, ring.sent.slice(0, 1));
  assertFalse(ring.reader.drain(ring));
});

Deno.test("two rings that are each in mid-frame on one thread do not mix their parts", () => {
  const rings = [new Bench(64), new Bench(64)];
  rings[1].write(0);
  for (const size of [900, 500, 700]) rings.forEach((ring) => ring.write(size));
  while (rings.some((ring) => ring.received.length < ring.sent.length)) {
    for (const ring of rings) {
      ring.reader.drain(ring);
      ring.writer.flush();
    }
  }
  for (const ring of rings) assertEquals(ring.received, ring.sent);
});
