import { ActorError, configure } from "@soloist/actors";
import { expect, test, vi } from "vitest";
import { hits } from "@/lib/hits";

configure({ threads: 0 });

test("with threads: 0, a mock that comes with a reset of the modules reaches the actor", async () => {
  expect(await hits.add()).toBe(1);
  vi.resetModules();
  vi.doMock("@/lib/step", () => ({ STEP: 5 }));
  const again = await import("@/lib/hits");
  expect([await again.hits.add(), await hits.add()]).toEqual([6, 11]);
  expect((await import("@soloist/actors")).ActorError).toBe(ActorError);
});
