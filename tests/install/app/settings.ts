import { actor } from "@soloist/actors";

export const settings = actor(import.meta.url, {
  name: "settings",
  init: () => ({ latitude: 0, longitude: 0, moves: 0 }),
  on: {
    move(self, latitude: number, longitude: number) {
      self.state = { latitude, longitude, moves: self.state.moves + 1 };
    },
  },
  view: (state) => state,
});
