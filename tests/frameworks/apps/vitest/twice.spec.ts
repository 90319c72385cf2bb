import { expect, test } from "vitest";

test("two declarations of one name in a file are an error", async () => {
  await expect(import("./twice")).rejects.toThrow("another declaration in that file");
});
