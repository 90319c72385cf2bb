import { sharedMap } from "@soloist/actors/collections";
import { edition, hits } from "@/lib/hits";
import { STEP } from "./lib/step";

export async function render(path: string): Promise<string> {
  if (path === "/edition") return `${edition} ${STEP}`;
  const requests = await sharedMap<Record<string, number>>("requests").update("all", (count = 0) => count + 1);
  return `${await hits.add()} hits in ${requests} requests, ${await hits.where()}`;
}
