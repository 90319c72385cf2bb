// A store for express-session. A session lasts as long as its cookie, or for the map's ttl if the cookie has no end.
// A session that has been destroyed stays so, even if a slower request in any process then saves its own copy.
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

const GONE = new Error("The session has ended");

function reply(call: Promise<unknown>, done?: Done): void {
  if (done) call.then((result) => done(null, result), done);
}

export function sessionStore<S extends object>(Store: abstract new () => S, map: SharedMap<Record<string, string>>): S {
  const store = new (Store as new () => S)();
  const { createSession } = store as { createSession(request: unknown, data: Session): Session };
  /** For each session object that has been in the map, the id that it had there. */
  const storedAs = new WeakMap<Session, string | undefined>();

  async function load(id: string): Promise<Session | null> {
    const session = JSON.parse(await map.get(id, "null"));
    if (session) storedAs.set(session, id);
    return session;
  }

  async function save(id: string, session: Session): Promise<void> {
    // As JSON, which is what express-session expects back, with the cookie as its toJSON gives it.
    const json = JSON.stringify(session), isNew = storedAs.get(session) !== id;
    if (isNew) {
      await map.set(id, json, expiry(session));
      storedAs.set(session, id);
      return;
    }
    try {
      await map.update(id, (current) => {
        // A throw leaves the map as it is.
        if (current === undefined) throw GONE;
        return json;
      }, expiry(session));
    } catch (error) {
      if (error !== GONE) throw error;
    }
  }

  return Object.assign(store, {
    get: (id: string, done: Done) => reply(load(id), done),
    // express-session copies what `get` gave into the object that it later saves.
    createSession(request: unknown, data: Session): Session {
      const session = createSession.call(store, request, data);
      storedAs.set(session, storedAs.get(data));
      return session;
    },
    set: (id: string, session: Session, done?: Done) => reply(save(id, session), done),
    touch: (id: string, session: Session, done?: Done) => reply(map.touch(id, expiry(session)), done),
    destroy: (id: string, done?: Done) => reply(map.delete(id), done),
    length: (done: Done) => reply(map.size(), done),
    clear: (done?: Done) => reply(map.clear(), done),
  });
}
