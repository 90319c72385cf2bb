// A store for express-session. A session lasts as long as its cookie, or for the map's ttl if the cookie has no end.
//
//   const store = sessionStore(session.Store, sharedMap("sessions", { ttl: 86_400_000 }));
//   app.use(session({ store, secret, resave: false, saveUninitialized: false }));
import type { SharedMap } from "@soloist/actors/collections";

type Done = (error: unknown, result?: unknown) => void;

interface Session {
  cookie: { maxAge?: number | null };
}

/** `maxAge` is the time that the cookie has left, which may be none. */
function expiry({ cookie: { maxAge } }: Session): { ttl?: number } {
  return typeof maxAge === "number" ? { ttl: Math.max(maxAge, 1) } : {};
}

function reply(call: Promise<unknown>, done?: Done): void {
  if (done) call.then((result) => done(null, result), done);
}

export function sessionStore<S extends object>(Store: abstract new () => S, map: SharedMap<Record<string, string>>): S {
  return Object.assign(new (Store as new () => S)(), {
    get: (id: string, done: Done) => reply(map.get(id, "null").then(JSON.parse), done),
    // As JSON, which is what express-session expects back, with the cookie as its toJSON gives it.
    set: (id: string, session: Session, done?: Done) =>
      reply(map.set(id, JSON.stringify(session), expiry(session)), done),
    touch: (id: string, session: Session, done?: Done) => reply(map.touch(id, expiry(session)), done),
    destroy: (id: string, done?: Done) => reply(map.delete(id), done),
    length: (done: Done) => reply(map.size(), done),
    clear: (done?: Done) => reply(map.clear(), done),
  });
}
