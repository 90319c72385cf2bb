// Values in which every byte follows from a number, so that a mixed or cut one shows.

export interface Cargo {
  mark: number;
  text: string;
  bytes: Uint8Array;
}

export function cargoOf(mark: number): Cargo {
  // Most are near the size of a ring, and a few are hundreds of times that.
  const size = mark % 211 === 0 ? 20_000 + mark % 9973 : mark % 7 === 0 ? mark % 1021 : mark % 53;
  return { mark, text: `${mark}é`.repeat(size >> 4), bytes: new Uint8Array(size).map((_, index) => mark + index) };
}

export function isCargoOf(mark: number, found: { mark: number; text: string; bytes: ArrayLike<number> }): boolean {
  const { text, bytes } = cargoOf(mark);
  return found.mark === mark && found.text === text && found.bytes.length === bytes.length &&
    bytes.every((byte, index) => byte === found.bytes[index]);
}
