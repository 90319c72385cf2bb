// The operations of views. mod.ts defines them.

/** Starts the actor if need be, and has it publish from now on. */
export const VIEW = 6;
/** Brings a view up to date that was opened with an earlier owner of the group. It starts no actor. */
export const RESUME_VIEW = 7;
