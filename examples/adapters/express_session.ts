// A store for express-session. A session expires with its cookie, or after the map's ttl if the cookie has no expiry.
// A destroyed session stays destroyed, even if a slower request in any process then saves its own copy.
//
//   const store = sessionStore(session.Store, sharedMap("sessions", { ttl: 86_400_000 }));
//   app.use(session({ store, secret, resave: false, saveUninitialized: false }));
import type { SharedMap } from "@soloist/actors/collections";

type Done = (error: unknown, result?: unknown) => void;

interface Session {
  cookie: { maxAge?: number | null };
}

/** `maxAge` is the time that the cookie has left. It may be zero or less, but a ttl must be above zero. */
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
  /** The id under which each session object was loaded or saved. It tells an existing session from a new one. */
  const storedAs = new WeakMap<Session, string | undefined>();

  async function load(id: string): Promise<Session | null> {
    const session = JSON.parse(await map.get(id, "null"));
    if (session) storedAs.set(session, id);
    return session;
  }

  async function save(id: string, session: Session): Promise<void> {
    // Store JSON, because express-session expects to get the cookie back in the form that its toJSON returns.
    const json = JSON.stringify(session), isNew = storedAs.get(session) !== id;
    if (isNew) {
      await map.set(id, json, expiry(session));
      storedAs.set(session, id);
      return;
    }
    try {
      await map.update(id, (current) => {
        // The session has been destroyed or has expired. Throwing cancels the update, so it is not saved again.
        if (current === undefined) throw GONE;
        return json;
      }, expiry(session));
    } catch (error) {
      if (error !== GONE) throw error;
    }
  }

  return Object.assign(store, {
    get: (id: string, done: Done) => reply(load(id), done),
    // express-session copies the result of `get` into a new object and later saves that, so pass the id on to it.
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
