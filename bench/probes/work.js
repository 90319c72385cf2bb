// What the calls carry. `send` makes one call and `note` takes in its reply; `verify` then proves that none was lost.

import assert from "node:assert/strict";

const MIB = 1 << 20;
const TEXT = "The quick brown fox jumps over the lazy dog. ".repeat(MIB / 32).slice(10, MIB);

function position(id) {
  return { id, name: "sensor", latitude: 51.1234 + id, longitude: -0.5678, active: true, tags: ["gps", "roof", "a"] };
}

/** `make` builds a new value with an id in it, which `idOf` finds. `stride` is the calls between looks at the clock. */
const VALUES = {
  object: { make: position, idOf: (value) => value.id, stride: 64 },
  bytes: { make: (id) => new Uint8Array(new Int32Array(MIB / 4).fill(id).buffer), idOf: lastWord, stride: 1 },
  text: { make: (id) => String(id).padEnd(10) + TEXT, idOf: (text) => parseInt(text.slice(0, 10)), stride: 1 },
  array: {
    make: (id) => Array.from({ length: 10_000 }, (_, index) => ({ id: id + index, name: "row", score: index / 8 })),
    idOf: (rows) => rows[0].id,
    stride: 1,
  },
};

function lastWord(bytes) {
  return new DataView(bytes.buffer, bytes.byteOffset).getInt32(MIB - 4, true);
}

function numberWork(owner) {
  return {
    stride: 64,
    send: () => owner.add(1),
    note(total) {
      if (!(total > 0)) throw new Error(`Expected a running total, found ${total}`);
    },
    async verify(calls) {
      assert.equal(await (owner.total?.() ?? owner.add(0)), calls, "The final total differs from the calls made");
    },
  };
}

/** Each value comes back once, as the reply to the next call, so the ids cancel out in whatever order calls run. */
async function swapWork(owner, { make, idOf, stride }) {
  let id = 0;
  let balance = 0;
  await owner.swap(make(0));
  return {
    stride,
    send() {
      balance += ++id;
      return owner.swap(make(id));
    },
    note(previous) {
      balance -= idOf(previous);
    },
    async verify() {
      const last = await owner.swap(make(0));
      assert.equal(idOf(last), balance, "A value was lost or came back twice");
      assert.deepEqual(last, make(balance), "The final value differs from the one sent");
    },
  };
}

export function workOf(name, owner) {
  return name === "number" ? numberWork(owner) : swapWork(owner, VALUES[name]);
}
