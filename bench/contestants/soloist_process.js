// Soloist, with the actors in another process.

import process from "node:process";
import { fileURLToPath } from "node:url";
import { Child } from "../driver/child.js";
import * as member from "./soloist_owner.js";

export async function open() {
  const group = member.groupFolder();
  const flags = globalThis.Deno ? ["run", "-A", "--config", fileURLToPath(import.meta.resolve("../../deno.json"))] : [];
  const owner = new Child(process.execPath, [...flags, fileURLToPath(import.meta.resolve("./group_owner.js")), group]);
  await owner.expect(/ready/, 10_000);
  return member.open({ group });
}
