// Values in which every byte follows from a label, so that a mixed or cut one shows.

export interface Cargo {
  label: string;
  text: string;
  bytes: Uint8Array;
}

export function cargoOf(label: string): Cargo {
  const mark = [...label].reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) % 1_000_003, 0);
  // Most are near the size of a ring, and a few are hundreds of times that.
  const size = mark % 211 === 0 ? 20_000 + mark % 9973 : mark % 7 === 0 ? mark % 1021 : mark % 53;
  return { label, text: `${mark}é`.repeat(size >> 4), bytes: new Uint8Array(size).map((_, index) => mark + index) };
}

export function isCargoOf(label: string, found: { label: string; text: string; bytes: ArrayLike<number> }): boolean {
  const { text, bytes } = cargoOf(label);
  return found.label === label && found.text === text && found.bytes.length === bytes.length &&
    bytes.every((byte, index) => byte === found.bytes[index]);
}
