// Views through a change of owner: they start no actor, and stay as fresh as their thread's answered calls.

import { assertEquals } from "@std/assert";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { eventually } from "../support/gates.ts";
import { type Group, type Member, testGroup } from "./support/group.ts";

const options = { module: new URL("./fixtures/viewed.ts", import.meta.url) };

/** Resolves once another process has taken over. */
async function leave(group: Group, owner: Member): Promise<void> {
  await owner.run(({ shutdown }) => shutdown());
  await eventually(() => existsSync(join(group.folder, "owner.sock")));
}

/** Gives a caller, and the function that has the owner leave and the `next` one take over. */
async function start(group: Group, next: string) {
  const third = next === "a third process", [owner, viewer] = await group.start(third ? 3 : 2, options);
  async function change(): Promise<void> {
    if (third) viewer.signal("SIGSTOP");
    await leave(group, owner);
    viewer.signal("SIGCONT");
  }
  return { viewer, change };
}

for (const next of ["its own process", "a third process"]) {
  testGroup(`a view starts no member that is erased or was never stored, when ${next} takes over`, async (group) => {
    const { viewer, change } = await start(group, next);
    await viewer.run(async ({ view, saved, room, kept }) => {
      await view(saved("dropped"));
      kept.views = [await view(saved("held")), await view(room("unstored"))];
      await saved("held").set(1);
      await room("unstored").set(2);
      await saved("dropped").erase();
      await saved("held").erase();
    });
    await change();
    const after = await viewer.run(async ({ saved, members, inits, kept, inspect }) => {
      // A call of the same thread to each of the owner's threads comes after whatever resumes the views.
      for (const key of "abcdefgh") await saved(key).erase();
      const stored = [];
      for await (const key of members(saved)) stored.push(key);
      const started = inits().filter((key) => key.length > 1);
      const live = (await inspect()).filter(({ key }) => key.length > 1);
      return { stored, started, live, shown: kept.views.map((shown) => shown.current) };
    });
    assertEquals(after, { stored: [], started: ["dropped", "held", "unstored"], live: [], shown: [1, 2] });
    const followed = await viewer.run(async ({ saved, room, kept, reports }) => {
      await saved("held").get();
      await room("unstored").set(3);
      return [...kept.views.map((shown) => shown.current), ...reports];
    });
    assertEquals(followed, [0, 3]);
  });

  testGroup(`a view shows the first call that works after init has failed, when ${next} takes over`, async (group) => {
    const { viewer, change } = await start(group, next);
    await viewer.run(async ({ view, room, kept, open }) => {
      kept.shown = await view(room("a"));
      await room("a").set(1);
      open("broken");
    });
    await change();
    const seen = await viewer.run(async ({ room, kept, open, outcome, reports }) => {
      const refusal = await outcome(room("a").set(5)), meanwhile = kept.shown.current;
      open("mended");
      await room("a").set(2);
      return [refusal, meanwhile, kept.shown.current, ...reports];
    });
    assertEquals(seen, ["Error", 1, 2]);
  });
}

for (const role of ["a caller", "the owner again"]) {
  testGroup(`views catch up with what changed while their process was out, when it joins as ${role}`, async (group) => {
    const [viewer, other] = await group.start(2, options);
    await viewer.run(async ({ view, saved, room, kept }) => {
      const refs = { unloaded: saved("unloaded"), read: saved("read"), asked: saved("asked"), live: room("live") };
      for (const [name, ref] of Object.entries(refs)) {
        await ref.set(1);
        kept[name] = await view(ref);
      }
    });
    await leave(group, viewer);
    await other.run(async ({ saved, room, stop }) => {
      for (const ref of [saved("unloaded"), saved("read"), saved("asked"), room("live")]) await ref.set(2);
      await stop(saved("unloaded"));
    });
    if (role === "the owner again") await other.run(({ shutdown }) => shutdown());
    const seen = await viewer.run(async ({ saved, room, kept }) => {
      const shown = (name) => (value) => [value, kept[name].current];
      return await Promise.all([
        saved("read").get().then(shown("read")),
        room("asker").ask(saved("asked")).then(shown("asked")),
      ]);
    });
    assertEquals(seen, [[2, 2], [2, 2]]);
    const reach = (name) =>
      viewer.run(async ({ kept }, name) => {
        for await (const value of kept[name].changes()) if (value === 2) return;
      }, name);
    await reach("unloaded");
    if (role === "a caller") await reach("live");
    else assertEquals(await viewer.run(({ kept }) => kept.live.current), 1);
    const loaded = await viewer.run(async ({ inspect }) => (await inspect()).map(({ key }) => key));
    assertEquals(loaded.includes("unloaded"), false);
  });
}

testGroup("a view that is resumed behind a turn that erases its member does not start it again", async (group) => {
  const [viewer, other] = await group.start(2, options);
  await viewer.run(async ({ view, saved, kept }) => void (kept.shown = await view(saved("a"))));
  await leave(group, viewer);
  await other.run(async ({ saved, kept, opened }) => {
    await saved("a").set(2);
    kept.erased = saved("a").eraseAfter("gate");
    await opened("gate entered");
  });
  await viewer.run(async ({ room, kept }) => {
    await room("joins").get();
    for await (const value of kept.shown.changes()) if (value === 2) return;
  });
  const after = await other.run(async ({ open, kept, saved, stop, inits, members }) => {
    open("gate");
    await kept.erased;
    await stop(saved("a"));
    return [inits(), (await members(saved)[Symbol.asyncIterator]().next()).done];
  });
  assertEquals(after, [["a", "joins"], true]);
});

testGroup("the owner lets go of a view that another process has dropped, or has held until it died", async (group) => {
  const [owner] = await group.start(1, options), [viewer] = await group.start(1, { ...options, gc: true });
  const stillHeld = await viewer.run(async ({ view, counted, kept, publishes, collectUntil }) => {
    kept.shown = await view(counted("held"));
    await view(counted("dropped")).then(() => {});
    await collectUntil(async () => !await publishes("dropped"), "the view");
    return await publishes("held");
  });
  assertEquals(stillHeld, true);
  await viewer.kill();
  await owner.run(({ eventually, publishes }) => eventually(async () => !await publishes("held")));
});
