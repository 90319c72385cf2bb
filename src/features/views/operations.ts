// The operations of views. mod.ts defines them.

/** Starts the actor if necessary, and makes it publish its view from then on. */
export const VIEW = 6;
/** Updates a view that was opened while another process owned the actors. It starts no actor. */
export const RESUME_VIEW = 7;
