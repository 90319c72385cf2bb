import { actorFamily } from "@soloist/actors";
import { threadId } from "node:worker_threads";
import { liveHeap } from "./heap.ts";

const tally = actorFamily(import.meta.url, {
  name: "tally",
  init: () => ({ count: 0 }),
  on: {
    add(self, note: string) {
      self.state.count++;
      return note;
    },
    park: (self) => self.until(() => false),
  },
  reads: {
    count: (self) => self.state.count,
    thread: () => threadId,
    heap: liveHeap,
  },
  view: (state) => state.count,
});

export const tallies = ["a", "b", "c", "d"].map(tally);
