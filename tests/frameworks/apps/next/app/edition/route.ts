import { edition } from "@/lib/hits";
import { STEP } from "@/lib/step";

export function GET(): Response {
  return new Response(`${edition} ${STEP}`);
}
