const { configure, shutdown } = require("@soloist/actors");
const { hits } = require("./hits.js");

jest.mock("./step.js", () => ({ step: () => 5 }));
configure({ threads: 0 });
afterEach(() => shutdown());

test.each([1, 2])("with threads: 0 a mock reaches the actor, whose state is fresh in test %i", async () => {
  expect(await hits.add()).toBe(5);
});
