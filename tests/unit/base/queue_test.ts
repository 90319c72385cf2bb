import { assertEquals } from "@std/assert";
import fc from "fast-check";
import { Queue } from "../../../src/base/queue.ts";

Deno.test("a queue gives what an array would, across its chunks", () => {
  const bursts = fc.array(fc.oneof(fc.integer({ min: -9, max: 9 }), fc.integer({ min: -1500, max: 1500 })));
  const property = fc.property(bursts, (script) => {
    const queue = new Queue<number>(), model: number[] = [];
    let next = 0;
    for (const burst of script) {
      for (let i = 0; i < burst; i++, next++) queue.push(next), model.push(next);
      const taken = Array.from({ length: Math.max(-burst, 0) }, () => queue.shift() === model.shift());
      assertEquals([taken.includes(false), queue.size, queue.peek()], [false, model.length, model[0]]);
      assertEquals(queue.toArray().join(), model.join());
    }
  });
  fc.assert(property, { seed: 7, numRuns: 100 });
});
