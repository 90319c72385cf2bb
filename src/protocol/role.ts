// Whether this thread is the coordinator, a host, or one of the user's threads.
import { ownJob } from "../platform/threads.ts";
import type { Role } from "./messages.ts";

/** Undefined unless the library started this thread. */
export const role = ownJob as Role | undefined;
