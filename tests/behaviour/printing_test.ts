import { actor, actorFamily, pool, tell, withOptions } from "@soloist/actors";
import { sharedCell, sharedMap, sharedQueue } from "@soloist/actors/collections";
import { assertEquals } from "@std/assert";
import { Console } from "node:console";
import { Writable } from "node:stream";
import { inspect } from "node:util";

const definition = { init: () => 0, on: { deposit() {} }, reads: { balance() {} } };
const account = actorFamily(import.meta.url, { name: "printing.account", ...definition });
const bank = actor(import.meta.url, { name: "printing.bank", ...definition });
const mute = actor(import.meta.url, { name: "printing.mute", init() {}, on: {} });

const { signal } = new AbortController();
const LABELS = new Map<unknown, string>([
  [bank, "printing.bank"],
  [account("alice"), 'printing.account("alice")'],
  [account, "printing.account(key)"],
  [pool(account, 4), "pool(printing.account, 4)"],
  [tell(account("alice")), 'tell(printing.account("alice"))'],
  [withOptions(bank, { timeout: 0 }), "withOptions(printing.bank, { timeout: 0 })"],
  [tell(withOptions(pool(account, 2), { signal })), "tell(withOptions(pool(printing.account, 2), { signal }))"],
]);

function logged(value: unknown): string {
  let text = "";
  new Console(new Writable({ write: (chunk) => void (text += chunk) })).log(value);
  return text.trim();
}

Deno.test("a ref and its kin print as what they are, with their handlers", () => {
  const printers = [logged, inspect, globalThis.Deno?.inspect ?? inspect];
  for (const [value, label] of LABELS) {
    for (const print of printers) assertEquals(print(value), `${label} { deposit, balance }`);
    assertEquals(`${value}`, label);
  }
  assertEquals(inspect({ mute }), "{ mute: printing.mute {} }");
});

Deno.test("a collection prints as what it is, with its methods", () => {
  assertEquals(logged(sharedCell("printing.cell", 0)), 'sharedCell("printing.cell") { get, set, update, view }');
  assertEquals(`${sharedMap("printing.map")}`, 'sharedMap("printing.map")');
  assertEquals(`${sharedQueue("printing.queue")}`, 'sharedQueue("printing.queue")');
});
