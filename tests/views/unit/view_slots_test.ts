import { assert, assertEquals, assertLess } from "@std/assert";
import { ChangeMarks, MARKS } from "../../../src/features/views/change_marks.ts";
import { SharedHeap } from "../../../src/memory/shared_heap.ts";
import { ViewFeed } from "../../../src/processes/owner/view_feed.ts";
import { SharedViews } from "../../../src/features/views/shared_views.ts";
import { eventually } from "../../support/gates.ts";
import { inThread, spawnThread } from "../../support/mod.ts";
import { holdAndPublish } from "./fixtures/view_users.ts";

const USERS = new URL("./fixtures/view_users.ts", import.meta.url);

function setUp() {
  const heap = SharedHeap.create();
  return { heap, views: new SharedViews(heap), used: () => heap.allocate(0) };
}

/** Starts a thread that runs `work` until it is terminated. */
async function startEndless(work: string, ...args: unknown[]) {
  const thread = spawnThread(USERS);
  await thread.run("becomeKillable");
  thread.run(work, ...args);
  return thread;
}

Deno.test("views that have been dropped leave their memory to later ones", () => {
  const { views, used } = setUp();
  function openAndDrop(from: number, to: number): number {
    for (let i = from; i < to; i++) holdAndPublish(views, `${i}`, 20_000, 1).close();
    return used();
  }
  assertEquals(openAndDrop(1000, 1100), openAndDrop(1100, 2100));
});

Deno.test("a view lasts until its last hold ends, and its writer cannot reach the slot's next view", () => {
  const { heap, views } = setUp();
  const first = holdAndPublish(views, "a", 100, 1), second = new SharedViews(heap).hold("room", "a");
  const writer = views.find("room", "a")!;
  first.close();
  assertEquals(second.read().bytes, new Uint8Array(100).fill(1));
  second.close();
  assertEquals([views.find("room", "a"), writer.open], [undefined, false]);
  const next = views.hold("room", "b");
  assertEquals([next.slot.slot, next.hasValue], [writer.slot, false]);
  holdAndPublish(views, "b", 100, 2);
  writer.reserve(500);
  writer.publish(new Uint8Array(500).fill(1));
  assertEquals([next.read().bytes, second.read().bytes.length], [new Uint8Array(100).fill(2), 0]);
});

Deno.test("a view that is dropped in the middle of a write keeps its memory until the write has ended", () => {
  const { views, used } = setUp(), held = holdAndPublish(views, "a", 1000, 1);
  let other;
  const interrupted = Object.defineProperty(new Array(1000).fill(9), 500, {
    get() {
      held.close();
      other = holdAndPublish(views, "b", 1000, 2);
      return 9;
    },
  });
  views.find("room", "a")!.publish(interrupted);
  assertEquals(other.read().bytes, new Uint8Array(1000).fill(2));
  const before = used();
  holdAndPublish(views, "c", 1000, 3);
  assertLess(used() - before, 1000);
});

Deno.test("the views of a thread that has died are freed, unless another thread holds them", async () => {
  const { heap, views, used } = setUp(), kept = views.hold("room", "first 0");
  await inThread(USERS, "holdMany", heap.buffer, "first ", 100);
  const before = used();
  await eventually(() => (views.hold("room", "sweep").close(), !views.find("room", "first 1")));
  await inThread(USERS, "holdMany", heap.buffer, "later ", 99);
  assertLess(used() - before, 20_000);
  assertEquals(kept.read().bytes, new Uint8Array(10_000).fill(1));
});

Deno.test("a thread that dies with the heap's lock holds nobody up", async () => {
  const { heap, views } = setUp(), entered = new Int32Array(new SharedArrayBuffer(4));
  const thread = await startEndless("stayInLock", heap.buffer, entered);
  await eventually(() => Atomics.load(entered, 0) === 1);
  await thread.terminate();
  assert(holdAndPublish(views, "a", 8, 1).hasValue);
});

Deno.test("no reader sees another view's bytes while readers and writers are killed at any point", async () => {
  const { heap } = setUp(), counts = new Int32Array(new SharedArrayBuffer(12));
  for (let round = 0; round < 4; round++) {
    const threads = await Promise.all(["write", "read", "read"].map((work) => startEndless(work, heap.buffer, counts)));
    const enough = Atomics.load(counts, 1) + 5000;
    await eventually(() => Atomics.load(counts, 1) > enough);
    await Promise.all(threads.map((thread) => thread.terminate()));
  }
  assertEquals(counts[2], 0);
});

Deno.test("each mark that has been set is taken once", () => {
  const marks = new ChangeMarks(SharedHeap.create()), set = [0, 31, 32, 1023, 40_000, MARKS - 1], taken = [];
  for (const mark of [...set, ...set]) marks.mark(mark);
  for (const _ of [1, 2]) marks.take((mark) => taken.push(mark));
  assertEquals(taken, set);
});

for (const count of [1000, 10_000]) {
  Deno.test(`a feed of ${count} views looks only at the one that has changed`, () => {
    const { views } = setUp(), sent = [], hold = views.hold.bind(views);
    let looks = 0;
    views.hold = (name, key) => {
      const held = hold(name, key);
      return Object.defineProperty(held, "version", { get: () => (looks++, held.slot.snapshot.version) });
    };
    const socket = { chunk: new Uint8Array(8), begin: (_kind, id) => (sent.push(id), 0), flushSoon() {} };
    const feed = new ViewFeed(views, socket);
    for (let id = 0; id < count; id++) feed.follow(id, false, ["room", `${id}`]);
    feed.sendChanges();
    looks = 0;
    holdAndPublish(views, "7", 8, 1).close();
    for (const _ of [1, 2]) feed.sendChanges();
    feed.close();
    assertEquals([looks, sent, views.find("room", "7")], [1, [7], undefined]);
  });
}
