// What must hold in each test file, whichever files ran before it on the same thread.
const { CallTimeoutError, counter, view, withOptions } = require("@soloist/actors");
const { sharedMap } = require("@soloist/actors/collections");
const process = require("node:process");
const { hits } = require("./hits.js");

module.exports = (apart) => {
  test("the file starts with fresh actors, collections and counters", async () => {
    process.env.SETTING = expect.getState().testPath;
    expect(await hits.setting()).toBe(process.env.SETTING);
    expect(await hits.isApart()).toBe(apart);
    expect(await hits.add()).toBe(1);
    expect((await view(hits)).current).toStrictEqual({ count: 1 });
    expect(await sharedMap("map").update("key", (count = 0) => count + 1)).toBe(1);
    expect((await counter("counter")).add()).toBe(1);
  }, 60_000);

  test("values and errors are of the test's own classes", async () => {
    const value = {
      list: [new Date(1)],
      map: new Map([[1, new Set([/a/])]]),
      bytes: new Uint8Array(2),
      floats: new Float64Array(1),
    };
    expect(await hits.echo(value)).toStrictEqual(value);
    await expect(hits.fail()).rejects.toThrow(RangeError);
    await expect(withOptions(hits, { timeout: 50 }).wait()).rejects.toThrow(CallTimeoutError);
  });

  test("the actor and the error classes outlive a reset of the modules", async () => {
    jest.resetModules();
    expect(require("@soloist/actors").CallTimeoutError).toBe(CallTimeoutError);
    expect((await view(require("./hits.js").hits)).current.count).toBe(1);
  });
};
