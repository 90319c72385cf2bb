import { stop, transaction, view } from "@soloist/actors";
import { sharedCell, sharedMap, sharedQueue } from "@soloist/actors/collections";
import { assertRejects } from "@std/assert";
import { unexpected } from "../support/fixtures/collection_support.ts";

for (const [kind, make] of Object.entries({ sharedCell, sharedMap, sharedQueue })) {
  Deno.test(`a transaction refuses a ${kind}, and says that collections cannot take part`, async () => {
    const name = `${kind} in a transaction`;
    await assertRejects(
      () => transaction([make(name)], unexpected),
      TypeError,
      `${kind}("${name}") is a collection, and collections cannot take part`,
    );
  });
}

Deno.test("what takes a ref says so when it is given a collection", async () => {
  for (const use of [stop, view]) {
    await assertRejects(() => use(sharedMap("no ref")), TypeError, 'sharedMap("no ref") is a collection, not a ref');
  }
});
