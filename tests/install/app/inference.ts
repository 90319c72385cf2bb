import { view } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { settings } from "./settings.ts";

// Each expected error also shows that the type beside it is not `any`.
export async function inferred(): Promise<[number, number | undefined]> {
  // @ts-expect-error A latitude is a number.
  await settings.move("north", 0);
  // @ts-expect-error There is no such handler.
  await settings.jump();
  const here = await view(settings);
  // @ts-expect-error A view is read-only.
  here.current.latitude = 0;
  const ages = sharedMap<{ ada: number }>("ages");
  // @ts-expect-error An age is a number.
  await ages.set("ada", "old");
  return [here.current.latitude, await ages.get("ada")];
}
