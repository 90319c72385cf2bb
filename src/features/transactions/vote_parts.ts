// Splitting what a stored transaction has to commit into messages. All of it goes to the first actor's thread, and
// together it may be far more than one message holds.
import { MAX_BYTES } from "../../interface/values.ts";
import type { Vote } from "./held_changes.ts";

const PART_BYTES = MAX_BYTES / 4;

/** At least one part. Only a part with a single vote has more than PART_BYTES. */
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
