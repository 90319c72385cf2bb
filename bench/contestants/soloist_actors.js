// Soloist's actors among themselves. actors.erl does the same work.

import { actor, actorFamily, tell } from "@soloist/actors";

const RING = 100;

export const driver = actor(import.meta.url, {
  name: "driver",
  init: () => ({ trees: 0, hops: undefined }),
  on: {
    async ping(_self, calls) {
      for (let call = 0; call < calls; call++) await sink.add(1);
      return sink.take();
    },
    flood(_self, tells) {
      for (let sent = 0; sent < tells; sent++) tell(sink).add(1);
      return sink.take();
    },
    async ring(self, hops) {
      self.state.hops = undefined;
      tell(station("0")).pass(0, hops);
      await self.until((state) => state.hops !== undefined);
      return self.state.hops;
    },
    arrived: (self, hops) => void (self.state.hops = hops),
    tree: (self, leaves) => branch(`${self.state.trees++}:`).sum(leaves),
  },
});

export const sink = actor(import.meta.url, {
  name: "sink",
  init: () => 0,
  on: {
    add: (self, amount) => self.state += amount,
    take(self) {
      const total = self.state;
      self.state = 0;
      return total;
    },
  },
});

export const station = actorFamily(import.meta.url, {
  name: "station",
  init: (key) => station(`${(Number(key) + 1) % RING}`),
  on: {
    pass: (self, hops, limit) => hops < limit ? tell(self.state).pass(hops + 1, limit) : tell(driver).arrived(hops),
  },
});

export const branch = actorFamily(import.meta.url, {
  name: "branch",
  init: () => 0,
  on: {
    async sum(self, leaves) {
      if (leaves === 1) return 1;
      const asked = Array.from({ length: 10 }, (_, digit) => branch(self.key + digit).sum(leaves / 10));
      return (await Promise.all(asked)).reduce((sum, part) => sum + part);
    },
  },
});

export function open() {
  return { run: (pattern, size) => driver[pattern](size) };
}
