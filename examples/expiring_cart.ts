// Carts that are erased when nobody has added to them for a while, even if the program was down at the time.
//
//   deno run -R -W=. examples/expiring_cart.ts
import { setTimeout as sleep } from "node:timers/promises";
import { actorFamily, isActorThread, members, start } from "@soloist/actors";
import { sqliteStore } from "@soloist/actors/sqlite";

/** Short, for the demonstration. A real shop would keep a cart for half an hour. */
const LIFETIME_MS = 3000;

export const cart = actorFamily(import.meta.url, {
  name: "cart",
  store: sqliteStore("carts.db"),
  // An idle cart is unloaded, so it uses no memory while it waits to expire.
  idleTimeout: 100,
  init: () => ({ items: [] as string[], expiresAt: undefined as number | undefined }),
  on: {
    add(self, item: string): string[] {
      self.state.items.push(item);
      // Changing the time in the state reschedules the timer.
      self.state.expiresAt = Date.now() + LIFETIME_MS;
      return self.state.items;
    },
  },
  timers: {
    expire: { at: (state) => state.expiresAt, run: (self) => self.erase() },
  },
});

async function owners(): Promise<string[]> {
  return (await Array.fromAsync(members(cart))).sort();
}

if (!isActorThread) {
  // Starts watching the timers of carts that earlier runs stored, without waiting for a first message.
  await start(cart);

  const [, , items] = await Promise.all([cart("bob").add("milk"), cart("alice").add("tea"), cart("alice").add("jam")]);
  console.log(`alice has ${items.join(" and ")}`);
  console.log(`Carts: ${(await owners()).join(", ")}`);

  while ((await owners()).length > 0) await sleep(100);
  console.log("All have expired");
}
