import { shutdown } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { assertEquals } from "@std/assert";
import { promisify } from "node:util";
import { newFile } from "../behaviour/fixtures/collection_support.ts";
import { unique } from "../support/actors.ts";
import { example, packageAt, serve, test, testOnFakeClock } from "./support.ts";

async function site(map, cookie = {}) {
  const session = packageAt("express-session", "1.19.0");
  const store = (await example("express_session")).sessionStore(session.Store, map);
  const server = await serve((app) => {
    app.use(session({ store, cookie, secret: "test", resave: false, saveUninitialized: false }));
    app.get("/in", (request, response) =>
      request.session.regenerate(() => {
        request.session.user = "ada";
        response.end();
      }));
    app.get("/who", (request, response) => response.end(request.session.user ?? "guest"));
    app.get("/out", (request, response) => request.session.destroy(() => response.end()));
  });
  return {
    ...server,
    store,
    signIn: async () => ({ cookie: (await server.get("/in")).headers["set-cookie"][0].split(";")[0] }),
    who: async (headers) => (await server.get("/who", headers)).body,
  };
}

test("a session that one server makes is known to another, also after a restart, until it is destroyed", async () => {
  await using file = await newFile();
  await using first = await site(file.map(), { maxAge: 60_000 });
  await using second = await site(file.map(), { maxAge: 60_000 });
  const ada = await first.signIn();
  assertEquals([await second.who(ada), await second.who({})], ["ada", "guest"]);
  await shutdown();
  assertEquals(await second.who(ada), "ada");
  await second.get("/out", ada);
  assertEquals([await first.who(ada), file.keys()], ["guest", []]);
});

test("the store counts and clears its sessions", async () => {
  await using server = await site(sharedMap(await unique("sessions")));
  const [ada] = await Promise.all([server.signIn(), server.signIn()]);
  assertEquals(await promisify(server.store.length)(), 2);
  server.store.clear();
  assertEquals([await server.who(ada), await promisify(server.store.length)()], ["guest", 0]);
});

for (const [what, cookie, ttl] of [["its cookie's maxAge", { maxAge: 1000 }, 10], ["the map's ttl", {}, 1000]]) {
  testOnFakeClock(`a session lasts for ${what} from its last request`, async (time) => {
    const map = sharedMap(await unique("sessions"), { ttl });
    await using server = await site(map, cookie);
    const ada = await server.signIn(), seen = [];
    for (const pause of [999, 999, 1000]) {
      time.tick(pause);
      seen.push(await server.who(ada));
    }
    assertEquals([seen, await map.size()], [["ada", "ada", "guest"], 0]);
  });
}
