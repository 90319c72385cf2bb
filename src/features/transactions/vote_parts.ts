// Splits the votes of a stored transaction into several messages. They all go to the first actor's thread, and together
// they may far exceed the size limit of one message.
import { MAX_BYTES } from "../../interface/values.ts";
import type { Vote } from "./held_changes.ts";

const PART_BYTES = MAX_BYTES / 4;

/** Returns at least one part. A part exceeds PART_BYTES only if it has a single vote. */
export function inParts(votes: readonly (Vote | undefined)[]): Vote[][] {
  const parts: Vote[][] = [[]];
  let bytes = 0;
  for (const vote of votes) {
    if (!vote) continue;
    const size = (vote.change.bytes?.length ?? 0) + 2 * vote.change.key.length;
    if (bytes > 0 && bytes + size > PART_BYTES) {
      parts.push([]);
      bytes = 0;
    }
    parts.at(-1)!.push(vote);
    bytes += size;
  }
  return parts;
}
