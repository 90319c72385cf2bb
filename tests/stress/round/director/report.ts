// What a failed round prints: each kind of problem once, with the few events that show it.

import type { Event } from "../history.ts";
import type { Model, Problem } from "./model.ts";

const MOST_KINDS = 8, MOST_FAULTS = 4;

function describeEvent({ index, time, by, type, ...rest }: Event, start: number): string {
  const details = Object.entries(rest).filter(([name]) => name !== "traits").map(([, value]) => JSON.stringify(value));
  return `    ${index}  ${time - start} ms  ${by}  ${type} ${details.join(" ")}`.slice(0, 400);
}

export function describeProblems(model: Model, problems: Problem[]): string {
  const kinds = new Map<string, Problem[]>();
  for (const problem of problems) {
    const kind = `${problem.check} ${problem.text.replace(/\/[a-z]+|[\d# ]+/g, "")}`;
    kinds.set(kind, kinds.get(kind) ?? []).get(kind)!.push(problem);
  }
  return [...kinds.values()].slice(0, MOST_KINDS).flatMap(([{ check, text, events }, ...alike]) => {
    const end = events.length > 0 ? Math.max(...events.map(({ index }) => index)) : Infinity;
    const faults = model.all("fault").filter(({ index }) => index < end).slice(-MOST_FAULTS);
    return [
      `  ${check}: ${text}${alike.length > 0 ? ` (and ${alike.length} more like it)` : ""}`,
      ...[...new Set([...faults, ...events])].sort((a, b) => a.index - b.index)
        .map((event) => describeEvent(event, model.events[0].time)),
    ];
  }).join("\n");
}
