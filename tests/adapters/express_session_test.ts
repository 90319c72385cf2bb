import { shutdown } from "@soloist/actors";
import { sharedMap } from "@soloist/actors/collections";
import { assertEquals } from "@std/assert";
import { promisify } from "node:util";
import { open, opened, unique } from "../support/actors.ts";
import { newFile } from "../support/fixtures/collection_support.ts";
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
    app.get("/slow", async (request, response) => {
      const { gate, first } = request.query;
      if (first === "save") request.session.user = "ada";
      if (first) await promisify((done) => request.session[first](done))();
      await open(`${gate}: entered`);
      await opened(gate);
      request.session.seen = true;
      response.end();
    });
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

for (const [what, first] of [["loaded", ""], ["reloaded", "reload"], ["made and saved", "save"]]) {
  test(`a slow request that has ${what} a session does not bring it back after a logout`, async () => {
    await using file = await newFile();
    await using one = await site(file.map());
    await using other = await site(file.map());
    const ada = first === "save" ? {} : await one.signIn(), gate = await unique("slow");
    const slow = one.get(`/slow?${new URLSearchParams({ gate, first })}`, ada);
    await opened(`${gate}: entered`);
    if (first === "save") await promisify(other.store.destroy)(file.keys()[0]);
    else await other.get("/out", ada);
    await open(gate);
    assertEquals([(await slow).status, await one.who(ada), file.keys()], [200, "guest", []]);
  });
}

test("a change to a session that still exists is saved", async () => {
  const map = sharedMap(await unique("sessions")), gate = await unique("slow");
  await using server = await site(map);
  await open(gate);
  await server.get(`/slow?${new URLSearchParams({ gate })}`, await server.signIn());
  const [[, json]] = await map.entries(), { user, seen } = JSON.parse(json);
  assertEquals([user, seen], ["ada", true]);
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
