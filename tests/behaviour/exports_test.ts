import * as library from "@soloist/actors";
import { assertEquals, assertInstanceOf } from "@std/assert";

const ERRORS = [
  "ActorCrashedError",
  "ActorError",
  "ActorStoppedError",
  "CallTimeoutError",
  "DeadlockError",
  "MailboxFullError",
] as const;

Deno.test("the main entry point exports these values and no other", () => {
  const others =
    "actor actorFamily chain configure counter inspect isActorThread members pool shutdown start stop tell transaction view";
  assertEquals(Object.keys(library), [...ERRORS, ...others.split(" "), "withOptions"]);
});

Deno.test("every error of the library is an ActorError and is named after its class", () => {
  for (const name of ERRORS) {
    const error = Reflect.construct(library[name], ["message", []]);
    assertInstanceOf(error, library.ActorError);
    assertInstanceOf(error, Error);
    assertEquals([error.name, library[name].name], [name, name]);
  }
});
