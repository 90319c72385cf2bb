// Soloist with an `async` handler.

import { actor } from "@soloist/actors";

export const owner = actor(import.meta.url, {
  name: "owner",
  init: () => ({ total: 0 }),
  // deno-lint-ignore require-await
  on: { add: async (self, amount) => self.state.total += amount },
});

export function open() {
  return { add: (amount) => owner.add(amount) };
}
