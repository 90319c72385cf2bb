import { actor, isActorThread } from "@soloist/actors";
import { STEP } from "@/lib/step";

export const hits = actor(import.meta.url, {
  name: "hits",
  init: () => 0,
  on: { add: (self) => self.state += STEP },
  reads: { where: () => isActorThread ? "own thread" : "calling thread" },
});

export const edition = "first";
