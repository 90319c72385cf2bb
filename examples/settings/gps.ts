// The shared setting. Importing this module, on any thread, is all that it takes to use it.
import { actor, counter } from "@soloist/actors";

export interface Position {
  place: string;
  latitude: number;
  longitude: number;
}

export const PLACES: readonly Position[] = [
  { place: "Greenwich", latitude: 51.4769, longitude: -0.0005 },
  { place: "Quito", latitude: -0.1807, longitude: -78.4678 },
  { place: "Sydney", latitude: -33.8688, longitude: 151.2093 },
  { place: "Tokyo", latitude: 35.6762, longitude: 139.6503 },
];

export const gps = actor(import.meta.url, {
  name: "gps",
  async init() {
    (await counter("init runs")).add();
    return { position: PLACES[0], updates: 0, final: false };
  },
  on: {
    move(self, position: Position) {
      const { latitude, longitude } = position;
      if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180)) {
        throw new RangeError(`${latitude}, ${longitude} is not on Earth`);
      }
      self.state.position = position;
      self.state.updates++;
    },
    finish(self) {
      self.state.final = true;
    },
  },
  view: (state) => state,
});
