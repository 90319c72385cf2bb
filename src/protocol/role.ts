// What this thread is to the library.
import { ownJob } from "../platform/threads.ts";
import type { Role } from "./messages.ts";

/** The job of this thread, if the library started it. */
export const role = ownJob as Role | undefined;
