import { ActorError } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { hits } from "@/lib/hits";

export async function visit(): Promise<string> {
  const requests = await sharedMap<Record<string, number>>("requests").update("all", (count = 0) => count + 1);
  try {
    return `${await hits.add()} hits in ${requests} requests, ${await hits.where()}`;
  } catch (error) {
    return `${requests} requests, ${error instanceof ActorError ? error.message : "unknown error"}`;
  }
}
