import { actor, chain, configure, counter, start, stop, tell, view, withOptions } from "@soloist/actors";
import { account } from "./account.ts";
import { compiles, typeOf } from "./same.ts";

const alice = account("alice");
const url = import.meta.url;
const plain = { name: "mistakes", init: () => ({ count: 0 }), on: {} };

compiles("the check of exact types refuses a wider type, any and never", () => {
  // @ts-expect-error: wider
  typeOf(1 as number).is<number | string>();
  // @ts-expect-error: any
  typeOf(JSON.parse("1")).is<unknown>();
  // @ts-expect-error: never
  typeOf(1 as never).is<number>();
});

compiles("a wrong call does not compile", () => {
  // @ts-expect-error: no such handler
  alice.withdraw(1);
  // @ts-expect-error: wrong argument
  alice.deposit("1");
  // @ts-expect-error: missing argument
  alice.deposit();
  // @ts-expect-error: extra argument
  alice.owner(1);
  // @ts-expect-error: not awaited
  alice.deposit(1).toFixed();
  // @ts-expect-error: the state is not on the ref
  alice.state;
  // @ts-expect-error: a key is a string
  account(7);
  // @ts-expect-error: a family is not a ref
  stop(account);
  // @ts-expect-error: a function that gives no ref is no family
  start((key: string) => key);
});

compiles("a wrong tell, chain or call option does not compile", () => {
  // @ts-expect-error: no such handler
  tell(alice).withdraw(1);
  // @ts-expect-error: wrong argument
  tell(alice).deposit("1");
  // @ts-expect-error: a tell has no result
  tell(alice).deposit(1).then;
  // @ts-expect-error: no such handler
  chain(alice, (a) => a.deposit(1).withdraw(1));
  // @ts-expect-error: wrong argument
  chain(alice, (a) => a.owner().deposit("1"));
  // @ts-expect-error: the steps are not returned
  chain(alice, (a) => void a.deposit(1));
  // @ts-expect-error: a call is not a step
  chain(alice, () => alice.deposit(1));
  // @ts-expect-error: no such option
  withOptions(alice, { timeOut: 1 });
});

compiles("a wrong use of the state does not compile", () => {
  actor(url, {
    ...plain,
    on: {
      // @ts-expect-error: no such field
      misspell: (self) => self.state.cuont,
      // @ts-expect-error: wrong type
      replace: (self) => self.state = { count: "1" },
    },
    reads: {
      // @ts-expect-error: a read cannot change a field
      change: (self) => self.state.count++,
      // @ts-expect-error: nor the state
      overwrite: (self) => self.state = { count: 1 },
      // @ts-expect-error: nor give the actor up
      wait: (self) => self.until(() => true),
    },
  });
});

compiles("a wrong definition or setting does not compile", () => {
  // @ts-expect-error: no module
  actor(plain);
  // @ts-expect-error: no init
  actor(url, { name: "mistakes", on: {} });
  // @ts-expect-error: no such option
  actor(url, { ...plain, idleTimeOut: 1 });
  // @ts-expect-error: no such kind of thread
  actor(url, { ...plain, thread: "main" });
  // @ts-expect-error: a handler is a function
  actor(url, { ...plain, on: { count: 1 } });
  // @ts-expect-error: the first parameter is self
  actor(url, { ...plain, on: { add: (amount: number) => amount } });
  // @ts-expect-error: migrate returns the state
  actor(url, { ...plain, migrate: () => ({ total: 0 }) });
  // @ts-expect-error: a path is not a store
  actor(url, { ...plain, store: "app.db" });
  // @ts-expect-error: threads is a number
  configure({ threads: "2" });
});

compiles("a write to a view or to a counter's value does not compile", async () => {
  const shown = await view(alice);
  // @ts-expect-error: read-only
  shown.current = { ...shown.current };
  // @ts-expect-error: read-only field
  shown.current.balance = 1;
  // @ts-expect-error: read-only array
  shown.current.history.push({ amount: 1 });
  // @ts-expect-error: read-only item
  shown.current.history[0].amount = 1;
  // @ts-expect-error: read-only map
  shown.current.limits.clear();
  // @ts-expect-error: read-only value
  (await counter("hits")).value = 1;
});
