// Soloist with default settings.
//
// Every adapter has `open(job)`, which gives the owner of some state: `add(amount)` resolves with the running total and
// `swap(value)` with the value before it.

import { actor, actorFamily, counter, view } from "@soloist/actors";

export const owner = actor(import.meta.url, {
  name: "owner",
  init: () => ({ total: 0, value: null }),
  on: {
    add: (self, amount) => self.state.total += amount,
    swap(self, value) {
      const previous = self.state.value;
      self.state.value = value;
      return previous;
    },
  },
  view: ({ total }) => ({ total }),
});

export const family = actorFamily(import.meta.url, {
  name: "family",
  init: () => 0,
  on: { add: (self, amount) => self.state += amount },
});

export function open() {
  return { add: (amount) => owner.add(amount), swap: (value) => owner.swap(value) };
}

export const operations = {
  async view() {
    const published = await view(owner);
    return () => published.current.total;
  },
  async counter() {
    const hits = await counter("hits");
    return () => hits.add(1);
  },
};
