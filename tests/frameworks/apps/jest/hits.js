const { actor, isActorThread } = require("@soloist/actors");
const process = require("node:process");
const { step } = require("./step.js");

exports.hits = actor(__filename, {
  name: "hits",
  init: () => 0,
  on: { add: async (self) => self.state += await step(), wait: (self) => self.until(() => false) },
  reads: {
    echo: (_, value) => value,
    setting: () => process.env.SETTING,
    isApart: () => isActorThread,
    fail() {
      throw new RangeError("too many");
    },
  },
  view: (state) => ({ count: state }),
});
