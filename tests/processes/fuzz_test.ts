// Callers that do not keep to the protocol, against an owner that each test starts for itself.

import { assert, assertEquals, assertLess } from "@std/assert";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { join } from "node:path";
import { CHAIN, FIRST_HANDLER } from "../../src/actor/operations.ts";
import { HELD, HOLD } from "../../src/features/transactions/hold_requests.ts";
import { VIEW } from "../../src/features/views/operations.ts";
import { HELLO, INSPECT, NESTED, ONLY_WHILE_WAITING, PROTOCOL, RESUME_LIST } from "../../src/processes/frames.ts";
import { packEnvelope } from "../../src/protocol/envelope.ts";
import { CALL, CANCEL, DEFINE, PROBE, TELL } from "../../src/protocol/messages.ts";
import { packValue, plainValues } from "../../src/protocol/payloads.ts";
import { eventually } from "../support/gates.ts";
import { Random } from "../support/random.ts";
import { scaled, SEED } from "../support/scale.ts";
import { type Group, type Member, testGroup } from "./support/group.ts";

const CONNECTIONS = scaled(1000);
const MIB = 2 ** 20;

const address = {
  name: "tally",
  module: new URL("./fixtures/actors.ts", import.meta.url).href,
  handlers: ["add", "echo", "reach"],
  family: true,
  ownThread: false,
  mailboxLimit: 1000,
  viewable: true,
  rollback: false,
  script: false,
};
const ADD = FIRST_HANDLER, ECHO = ADD + 1, REACH = ADD + 2;
const VALUES = [
  1,
  "text",
  { a: [1, 2n, new Date(0)], b: new Map([[1, new Set("x")]]) },
  new Uint8Array(9),
  new Error("e"),
];
const WORDS = [0, 1, -1, 7, 255, 2 ** 16, 2 ** 26, 2 ** 26 + 1, 2 ** 31 - 1, -(2 ** 31)];

function frame(kind: number, id: number, route: number, writer?): Buffer {
  const length = writer?.length ?? 0, bytes = Buffer.alloc(16 + ((length + 7) & ~7));
  [length, kind, id, route].forEach((word, i) => bytes.writeInt32LE(word, i * 4));
  bytes.set(writer?.bytes.subarray(0, length) ?? [], 16);
  writer?.release();
  return bytes;
}

function call(id: number, operation: number, args: unknown[], flags = 0): Buffer {
  return frame(
    CALL | flags,
    id,
    operation,
    packEnvelope({ member: { address, key: "fuzz" }, operation, args }, plainValues),
  );
}

function greeting(): Buffer[] {
  return [frame(HELLO, PROTOCOL, 1), frame(DEFINE, 0, 0, packValue(address, plainValues))];
}

/** Frames that are well formed, though they need not make sense. */
function conversation(random: Random): Buffer[] {
  const frames = greeting();
  for (let id = 0, count = 1 + random.below(12); id < count;) {
    const value = random.pick(VALUES), flags = random.pick([0, 0, TELL, ONLY_WHILE_WAITING, NESTED]);
    const steps = [{
      operation: random.below(REACH + 3),
      args: [value, random.pick(["take", "run", "commit"]), value],
    }];
    frames.push(
      random.pick([
        () => call(id++, ECHO, [value], flags),
        () => call(id++, REACH, [Infinity], flags),
        () => call(id++, VIEW, [], flags),
        () => call(id++, random.pick([CHAIN, HOLD, HELD]), steps, flags),
        () =>
          frame(
            CALL,
            id++,
            random.below(REACH + 1),
            packEnvelope({ member: { address, key: "" }, operation: ECHO, args: [value] }, plainValues),
          ),
        () => frame(CANCEL, random.below(id + 1), 0, packValue(value, plainValues)),
        () => frame(PROBE, random.below(id + 1), 0, packValue({ stamp: random.below(3), path: ["a"] }, plainValues)),
        () => frame(INSPECT, 0, 0),
        () => frame(RESUME_LIST, 0, 0, packValue([], plainValues)),
      ])(),
    );
  }
  return frames;
}

function damage(frames: Buffer[], random: Random): Buffer {
  for (let count = random.below(3); count > 0; count--) {
    const index = random.below(frames.length), bytes = frames[index];
    random.pick([
      () => bytes[random.below(bytes.length)] ^= 1 << random.below(8),
      () => bytes[bytes.length - 1 - random.below(Math.min(bytes.length, 24))] = random.below(256),
      () => bytes.writeInt32LE(random.pick(WORDS), random.below(4) * 4),
      () => bytes.forEach((_, at) => at >= 16 && (bytes[at] = random.below(256))),
      () => frames.splice(random.below(frames.length), 0, bytes),
      () => frames[index] = Buffer.from(Array.from({ length: 16 + random.below(99) }, () => random.below(256))),
    ])();
  }
  const stream = Buffer.concat(frames);
  return random.oneIn(8) ? stream.subarray(0, random.below(stream.length)) : stream;
}

async function open(group: Group): Promise<Socket> {
  const socket = connect(join(group.folder, "owner.sock")).on("error", () => "The owner may hang up at any time");
  await once(socket, "connect");
  return socket;
}

function closed(socket: Socket): Promise<unknown> {
  return new Promise((resolve) => socket.resume().once("close", resolve));
}

function rss(owner: Member): Promise<number> {
  return owner.run(({ process }) => process.memoryUsage().rss);
}

async function warmUp(group: Group): Promise<Member[]> {
  const [owner, caller] = await group.start(2);
  await caller.run(({ tally }) => Promise.all(["0", "1", "control"].map((key) => tally(key).add(0))));
  return [owner, caller];
}

testGroup("damaged frames never crash, hang or bloat the owner, or disturb another caller", async (group) => {
  const [owner, caller] = await warmUp(group), before = await rss(owner), random = new Random(SEED, "frames");
  let answered = 0, rounds = 0;
  for (; rounds * 50 < CONNECTIONS; rounds++) {
    await Promise.all(Array.from({ length: 50 }, async () => {
      const bytes = damage(conversation(random), random), cut = random.below(bytes.length), socket = await open(group);
      const over = closed(socket);
      socket.write(bytes.subarray(0, cut));
      socket.write(bytes.subarray(cut));
      // Long enough for a host to see the calls, which a hang-up would cancel.
      setTimeout(() => socket.end(), 20);
      await over;
      if (socket.bytesRead > 16) answered++;
    }));
    const seen = await caller.run(({ tally }) =>
      Promise.all([tally("control").add(1), tally("0").pid(), tally("1").pid()])
    );
    assertEquals(seen, [rounds + 1, owner.pid, owner.pid], `In round ${rounds} of seed ${SEED}`);
  }
  assert(answered > CONNECTIONS / 10, `Only ${answered} connections got as far as an answer`);
  assertLess(await rss(owner) - before, 200 * MIB);
  // A stop would wait for ever behind a turn or a hold that a closed connection had left.
  const keys = await owner.run(async ({ inspect, stop, tally }) => {
    const rows = (await inspect()).filter(({ name }) => name === "tally");
    return await Promise.all(rows.map(({ key }) => stop(tally(key)).then(() => key)));
  });
  assert(keys.includes("fuzz"));
  assertEquals((await owner.run(({ reports }) => reports)).filter((report) => /Crashed/.test(report)), []);
  assertEquals(await owner.finish(), { code: 0, stderr: "" });
});

testGroup(
  "a frame is refused by its header if it is too large, and costs only the bytes that have come",
  async (group) => {
    const [owner, caller] = await warmUp(group), before = await rss(owner);
    async function claim(length: number): Promise<Socket> {
      const socket = await open(group), header = frame(CALL, 0, ECHO);
      header.writeInt32LE(length);
      socket.write(Buffer.concat([...greeting(), header, Buffer.alloc(100, 1)]));
      return socket;
    }
    for (const length of [64 * MIB + 1, 2 ** 31 - 1, -1]) await closed(await claim(length));
    const waiting = await Promise.all(Array.from({ length: 100 }, () => claim(64 * MIB)));
    assertEquals(await caller.run(({ tally }) => tally("control").add(1)), 1);
    assertLess(await rss(owner) - before, 50 * MIB);
    for (const socket of waiting) socket.destroy();
  },
);

testGroup("connections that have closed leave nothing behind in the owner", async (group) => {
  const [owner] = await warmUp(group), bytes = Buffer.concat([...greeting(), call(0, ECHO, [new Uint8Array(60_000)])]);
  async function visit(times: number): Promise<number> {
    for (let i = 0; i < times; i++) {
      const socket = await open(group);
      socket.on("data", () => socket.bytesRead > 60_000 && socket.end()).write(bytes);
      await closed(socket);
    }
    return await rss(owner);
  }
  const before = await visit(200);
  // Each has had rings of 128 KiB.
  assertLess(await visit(800) - before, 70 * MIB);
});

testGroup("a caller that floods and never reads is no longer read from", async (group) => {
  const [owner, caller] = await warmUp(group), before = await rss(owner), socket = (await open(group)).pause();
  socket.write(Buffer.concat(greeting()));
  let sent = 0;
  for (let moving = true; moving && sent < 4000; sent++) {
    const written = new Promise((resolve) =>
      socket.write(call(sent, ECHO, [new Uint8Array(MIB / 4)]), () => resolve(true))
    );
    let timer;
    moving = await Promise.race([written, new Promise((resolve) => timer = setTimeout(resolve, 1000, false))]);
    clearTimeout(timer);
  }
  assertLess(sent, 200);
  assertEquals(await caller.run(({ tally }) => tally("fuzz").add(1)), 1);
  assertLess(await rss(owner) - before, 200 * MIB);
  socket.destroy();
});

testGroup("a process that stops reading costs the owner little, and gets everything when it goes on", async (group) => {
  const [owner, other] = await warmUp(group), [stopped] = await group.start(1), before = await rss(owner);
  const received = stopped.run(async ({ tally, poster, view, blockUntil }) => {
    const shown = await view(poster);
    const calls = Array.from({ length: 600 }, () => tally("big").bytes(2 ** 20).then(({ length }) => length / 2 ** 20));
    await null;
    blockUntil("gate");
    return [(await Promise.all(calls)).reduce((sum, each) => sum + each), shown.current[0]];
  });
  await other.run(async ({ opened, poster, tally }) => {
    await opened("gate entered");
    for (let i = 0; i <= 250; i++) await Promise.all([poster.post(2 ** 21, i), tally("big").add(1)]);
  });
  await eventually(async () => await rss(owner) - before < 200 * MIB, "the owner to hold less than what is unread");
  await other.run(({ open }) => open("gate"));
  assertEquals(await received, [600, 250]);
});
