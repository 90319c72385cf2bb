import { edition } from "@/lib/hits";

export function GET(): Response {
  return new Response(edition);
}
