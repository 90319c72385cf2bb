// What must hold of every round. Each check goes through the history, and yields the problems that it finds.

import { type Event, pidOf, PLANNED } from "../history.ts";
import { isExplained } from "./errors.ts";
import { DEATHS, type Message, type Model, type Problem } from "./model.ts";

interface Check {
  /** Whether it makes sense only for a round that has run to its end. */
  needsEnd?: boolean;
  find(model: Model): Iterable<Problem>;
}

function about(message: Message, text: string, ...others: Event[]): Problem {
  return { text: `${message} ${text}`, events: [...message.events, ...others] };
}

/** What the threads have found themselves: torn or stale views, split chains, damaged values, garbage that stays. */
function* complaints(model: Model): Iterable<Problem> {
  for (const event of model.all("problem")) {
    const isAbout = (other: Event) =>
      "targets" in other ? other.targets.includes(event.target!) : "target" in other && other.target === event.target;
    const earlier = event.target ? model.events.slice(0, event.index).filter(isAbout).slice(-6) : [];
    yield { text: event.text, events: [...earlier, event] };
  }
}

function* errors(model: Model): Iterable<Problem> {
  for (const message of model.messages) {
    const [failed] = message.all("failed");
    if (failed && !isExplained(model, failed, message)) yield about(message, `failed with ${failed.error.name}`);
  }
  for (const event of model.all("reported")) {
    if (!isExplained(model, event)) yield { text: `onError got ${event.error.name}`, events: [event] };
  }
}

function* unsettled(model: Model): Iterable<Problem> {
  const open = model.messages.filter((message) => {
    const mayBeCutOff = message.has("nested") && model.had(DEATHS);
    return !message.outcome && !model.isKilled(message.sent.by) && !mayBeCutOff;
  });
  // The later ones mostly wait for the first.
  const events = open.slice(0, 8).flatMap(({ events }) => events);
  if (open.length > 0) yield { text: `${open.length} messages never settled`, events };
}

function* runs(model: Model): Iterable<Problem> {
  for (const message of model.messages.filter((message) => message.has("runs"))) {
    const count = message.all("ran").length, wanted = Math.max(message.targets.length, 1);
    const owed = message.answered && !(message.has("tell") && model.mayLose(message));
    if (count > wanted) yield about(message, "ran twice");
    if (count > 0 && message.refused) yield about(message, "ran, though its error said that it never would");
    if (count < wanted && owed) yield about(message, "was answered or told, but never ran");
  }
}

function* order(model: Model): Iterable<Problem> {
  const latest = new Map<string, { message: Message; ran: Event }>();
  for (const message of model.messages) {
    for (const target of message.targets) {
      const [ran] = message.all("ran", target), lane = `${message.sent.by} ${target}`, earlier = latest.get(lane);
      if (!ran) continue;
      if (earlier && earlier.ran.index > ran.index && !model.isCutOffBefore(earlier.message, message)) {
        yield about(message, `overtook ${earlier.message} at ${target}`, ...earlier.message.events);
      }
      if (!message.has("transaction")) latest.set(lane, { message, ran });
    }
  }
}

/** A process can become the owner again only by leaving the group, and joining anew. */
function* owners(model: Model): Iterable<Problem> {
  const since = new Map<string, number>();
  let last: Event | undefined;
  for (const event of model.all("ran")) {
    const pid = pidOf(event.by);
    if (last && pid === pidOf(last.by)) continue;
    const times = since.get(pid) ?? 0, left = model.dealtTo(event.by, ["leaving"]);
    if (left.filter(({ index }) => index < event.index).length < times) {
      yield { text: `Process ${pid} ran a handler after another had become the owner`, events: [last!, event] };
    }
    since.set(pid, times + 1);
    last = event;
  }
}

/** The lists that the store has at the end, against what each message was told. */
function* lists(model: Model): Iterable<Problem> {
  const found = new Map(model.all("found").map(({ target, ids }) => [target, ids]));
  for (const [target, ids] of found) {
    const messages = model.messages.filter(({ targets }) => targets.includes(target));
    const erases = messages.filter((message) => message.has("erases"));
    const lastErase = (among: Message[]) => Math.max(-1, ...among.flatMap((it) => it.all("ran")).map((it) => it.index));
    const mayBeErased = lastErase(erases), isErased = lastErase(erases.filter(({ answered }) => answered));
    const places = new Map(ids.map((id, place) => [id, place])), lastOfThread = new Map<string, Message>();
    if (places.size < ids.length) yield { text: `${target} has stored a change twice`, events: [] };
    for (const message of messages.filter((message) => message.has("adds"))) {
      const appliedAt = message.all("applied", target)[0]?.index ?? Infinity, isThere = places.has(message.id);
      const isAcknowledged = message.answered &&
        !(message.has("tell") && (model.mayLose(message) || model.had(["failing commits"])));
      if (!isThere && isAcknowledged && appliedAt > mayBeErased) yield about(message, `is missing from ${target}`);
      if (isThere && appliedAt < isErased) yield about(message, `is in ${target}, which was erased after it`);
      if (isThere && (message.refused || message.error?.message === PLANNED)) {
        yield about(message, `is in ${target}, though its error said that it would not be`);
      }
      // An update has no handler that could record its start.
      if (!isThere || !message.sent.operation.startsWith("update")) continue;
      const earlier = lastOfThread.get(message.sent.by);
      if (earlier && places.get(earlier.id)! > places.get(message.id)!) {
        yield about(message, `overtook ${earlier} at ${target}`, ...earlier.events);
      }
      lastOfThread.set(message.sent.by, message);
    }
  }
}

function* transactions(model: Model): Iterable<Problem> {
  const found = new Map(model.all("found").map(({ target, ids }) => [target, new Set(ids)]));
  for (const message of model.messages.filter((message) => message.has("transaction"))) {
    const lasting = message.targets.filter((target) => target !== "erasable" && found.has(target));
    const kept = lasting.filter((target) => found.get(target)!.has(message.id)).length, { error } = message;
    if (kept > 0 && kept < lasting.length) yield about(message, "was kept in part");
    const mayBeKept = !error || error.name === "ActorCrashedError" ||
      (error.name === "ActorStoppedError" && model.had(["forced shutdown", "long lock"]));
    if (kept > 0 && !mayBeKept) yield about(message, "was kept, though it failed");
  }
}

function* erased(model: Model): Iterable<Problem> {
  const closed = new Map(
    model.messages.filter((message) => message.sent.operation === "close room" && message.answered)
      .map((message) => [message.targets[0], message]),
  );
  for (const init of model.all("init")) {
    const message = closed.get(init.target);
    if (message && init.index > message.outcome!.index) yield about(message, "was followed by init", init);
  }
  for (const key of model.all("found").find(({ target }) => target === "rooms")?.ids ?? []) {
    if (closed.has(key)) yield about(closed.get(key)!, "was answered, but the room is in the store");
  }
}

function* items(model: Model): Iterable<Problem> {
  const consumerDied = model.had([...DEATHS, "terminated worker"]);
  for (const message of model.messages.filter((message) => message.has("puts"))) {
    const count = message.all("handed").length, isConsumed = message.targets[0] === "jobs";
    // `take` loses an item with its consumer, and `consume` repeats it.
    const mayBeLost = model.mayLose(message) || (!isConsumed && consumerDied);
    const mayRepeat = isConsumed && (consumerDied || model.had(["failing commits", "full mailbox"]));
    if (count === 0 && message.answered && !mayBeLost) {
      yield about(message, "was answered, but its item never came out");
    }
    if (count > 1 && !mayRepeat) yield about(message, "had its item handed out twice");
    if (count > 0 && message.refused) yield about(message, "added its item, though its error said that it had not");
  }
}

export const CHECKS: Record<string, Check> = {
  "Seen by a thread": { find: complaints },
  "Errors": { find: errors },
  "Always settles": { find: unsettled },
  "Once": { find: runs, needsEnd: true },
  "Ordered": { find: order },
  "One owner": { find: owners },
  "Durable": { find: lists, needsEnd: true },
  "All or nothing": { find: transactions, needsEnd: true },
  "Stays erased": { find: erased },
  "Queues": { find: items, needsEnd: true },
};
