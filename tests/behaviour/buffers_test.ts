import { assertEquals } from "@std/assert";
import { view } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { Buffer } from "node:buffer";
import { inBothModes } from "../support/actors.ts";
import { holder } from "./fixtures/buffer_actors.ts";

inBothModes((test) => {
  test("a small Buffer leaves its pool behind in a call, an error, a view, a rollback and a collection", async () => {
    const map = sharedMap("buffers");
    await map.set("key", Buffer.from("hi"));
    const { output } = await holder.fail().catch((error) => error);
    const copies = [await holder.give(), output, (await view(holder)).current[0], await map.get("key")];
    assertEquals(copies.map(({ buffer }) => new TextDecoder().decode(buffer)), Array(4).fill("hi"));
    assertEquals([await holder.sizeOf(Buffer.from("hi")), await holder.stateSize()], [2, 2]);
  });
});
