// The names of actors in Restate. State is stored under these names, so they must never change.
import { createHash } from "node:crypto";

/** The exclusive handler that runs every message, `reads` included, so that all keep their order. */
export const TURN = "turn";
/** The shared handler whose result tells a running turn that its caller has given up. */
export const ABANDON = "abandon";
/** The one entry of an object's state. */
export const STATE = "state";

/** Names go into URLs, which servers and proxies limit. */
const MAX_ESCAPED = 200;

/** The virtual object of a definition. */
export function serviceName(name: string): string {
  return `soloist.${escape(name)}`;
}

/** The start of the ingress path of one actor. The prefix is there because Restate refuses an empty key. */
export function objectPath(name: string, key: string): string {
  return `/${serviceName(name)}/k.${escape(key)}`;
}

/** The invocation path at which the ingress has the caller's reason, if the caller has cancelled `invocation`. */
export function abandonNote(actor: string, invocation: string): string {
  return `${actor.slice(1)}/${ABANDON}/${invocation}`;
}

/** A short string that stands for a JSON value. JSON escapes lone surrogates, so different strings stay different. */
export function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex");
}

/** Escaping leaves no dot, so a name that ends in a digest cannot be mistaken for a short one. */
function escape(text: string): string {
  const escaped = text.slice(0, MAX_ESCAPED + 1)
    .replace(/[^A-Za-z0-9-]/g, (unit) => `_${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return escaped.length <= MAX_ESCAPED ? escaped : `${escaped.slice(0, 64)}.${digest(text)}`;
}
