const { actor } = require("@soloist/actors");

exports.settings = actor(__filename, {
  name: "settings",
  init: () => ({ latitude: 0, longitude: 0, moves: 0 }),
  on: {
    move(self, latitude, longitude) {
      self.state = { latitude, longitude, moves: self.state.moves + 1 };
    },
  },
  view: (state) => state,
});
