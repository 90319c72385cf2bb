import {
  actor,
  actorFamily,
  chain,
  configure,
  type Counter,
  counter,
  pool,
  tell,
  view,
  withOptions,
} from "@soloist/actors";
import { account } from "./account.ts";
import { compiles, typeOf } from "./same.ts";

const alice = account("alice");

compiles("the state is inferred from init, also from an async one, wherever it is passed", () => {
  actorFamily(import.meta.url, {
    name: "inferred",
    init(key) {
      typeOf(key).is<string>();
      return Promise.resolve({ count: 0 });
    },
    on: {
      async write(self) {
        typeOf(self.state).is<{ count: number }>();
        typeOf(self.signal).is<AbortSignal>();
        typeOf(await self.outside(() => Promise.resolve("text"))).is<string>();
        await self.until((state) => (typeOf(state).is<{ count: number }>(), true));
      },
    },
    reads: { read: (self) => typeOf(self.state).is<{ readonly count: number }>() },
    view: (state) => typeOf(state).is<{ count: number }>(),
    dispose: (state) => typeOf(state).is<{ count: number }>(),
  });
});

compiles("a state that starts as a literal may take other values of its type", () => {
  actor(import.meta.url, { name: "number", init: () => 0, on: { set: (self, next: number) => self.state = next } });
  actor(import.meta.url, { name: "flag", init: () => false, on: { raise: (self) => self.state = true } });
});

compiles("a ref has one async method for each handler, with its arguments after self", () => {
  typeOf(alice.deposit).is<(amount: number, note?: string) => Promise<number>>();
  typeOf(alice.close).is<(...reasons: string[]) => Promise<void>>();
  typeOf(alice.owner).is<() => Promise<string>>();
  typeOf(alice.isEmpty).is<() => Promise<boolean>>();
  typeOf("deposit" as keyof typeof alice & string).is<"deposit" | "close" | "owner" | "isEmpty">();
});

compiles("results of unknown, interface, ReadonlyMap, recursive and ref types keep their type", async () => {
  interface Point {
    x: number;
    at?: Date;
  }
  type Json = null | boolean | number | string | Json[] | { [key: string]: Json };
  const store = actor(import.meta.url, {
    name: "results",
    init: () => undefined,
    on: {
      unknown: (_self, value: unknown) => value,
      point: (_self, value: Point) => value,
      map: (_self, value: ReadonlyMap<string, Point>) => value,
      json: (_self, value: Json) => Promise.resolve(value),
      ref: (_self, key: string) => account(key),
    },
  });
  typeOf(await store.unknown(1)).is<unknown>();
  typeOf(await store.point({ x: 1 })).is<Point>();
  typeOf(await store.map(new Map())).is<ReadonlyMap<string, Point>>();
  typeOf(await store.json([{ a: null }])).is<Json>();
  typeOf(await store.ref("bob")).is<typeof alice>();
});

compiles("a view has the type that the view function returns, read-only at every depth", async () => {
  const shown = await view(alice);
  type Shown = {
    readonly balance: number;
    readonly history: readonly { readonly amount: number }[];
    readonly limits: ReadonlyMap<string, { readonly daily: number }>;
  };
  typeOf(shown.current).is<Shown>();
  for await (const value of shown.changes()) typeOf(value).is<Shown>();
  const part = actor(import.meta.url, { name: "part", init: () => [1], on: {}, view: (state) => state.join() });
  typeOf((await view(part)).current).is<string>();
});

compiles("a chain resolves with the result of its last step", () => {
  typeOf(chain(alice, (a) => a.deposit(1).owner())).is<Promise<string>>();
  typeOf(chain(alice, (a) => a.owner().deposit(1).isEmpty())).is<Promise<boolean>>();
  typeOf(chain(alice, (a) => a)).is<Promise<undefined>>();
});

compiles("a tell takes the same arguments and returns nothing", () => {
  typeOf(tell(alice).deposit).is<(amount: number, note?: string) => void>();
});

compiles("withOptions and pool keep the type of the ref", () => {
  typeOf(withOptions(alice, { timeout: 1 })).is<typeof alice>();
  typeOf(pool(account, 2)).is<typeof alice>();
});

compiles("counters and onError are typed", async () => {
  typeOf(await counter("hits")).is<Counter>();
  configure({
    onError(error, source) {
      typeOf(error).is<unknown>();
      typeOf(source).is<{ name: string; key: string } | undefined>();
    },
  });
});
