import { transaction } from "@soloist/actors";
import { sharedCell, sharedMap, sharedQueue } from "@soloist/actors/collections";
import { assertRejects } from "@std/assert";
import { unexpected } from "./fixtures/collection_support.ts";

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
