import { actor, transaction } from "@soloist/actors";
import { account } from "./account.ts";
import { compiles, typeOf } from "./same.ts";

compiles("each held ref has the type of the ref in its place, and the result is the work's", async () => {
  const stock = actor(import.meta.url, { name: "stock", init: () => 0, on: { take: (_, item: string) => [item] } });
  const result = await transaction([account("alice"), stock], async (payer, shelf) => {
    typeOf(await payer.deposit(-5)).is<number>();
    // @ts-expect-error: that handler is the other actor's.
    shelf.deposit(5);
    return shelf.take("tea");
  }, { timeout: 100 });
  typeOf(result).is<string[]>();
  typeOf(await transaction(["a", "b"].map(account), (...held) => held.length)).is<number>();
  // @ts-expect-error: a family is no ref.
  transaction([account], () => {});
});
