import { visit } from "@/lib/visit";

export async function GET(): Promise<Response> {
  return new Response(await visit());
}
