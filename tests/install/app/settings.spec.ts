import { configure, view } from "@soloist/actors";
import { expect, test } from "vitest";
import { settings } from "./settings.ts";

test("the settings move", async () => {
  configure({ threads: 2 });
  await settings.move(51.5, -0.1);
  expect((await view(settings)).current).toEqual({ latitude: 51.5, longitude: -0.1, moves: 1 });
});
