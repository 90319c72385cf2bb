import { shutdown } from "@soloist/actors";
import { afterEach, expect, test, vi } from "vitest";
import { hits } from "@/lib/hits";

afterEach(() => shutdown());

test.each([1, 2])("the actor outlives a reset of the modules, and its state is fresh in test %i", async () => {
  expect(await hits.where()).toBe("own thread");
  expect(await hits.add()).toBe(1);
  vi.resetModules();
  const again = await import("@/lib/hits");
  expect([await again.hits.add(), await hits.add()]).toEqual([2, 3]);
});
