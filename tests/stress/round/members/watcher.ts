import { type View, view } from "@soloist/actors";
import { type Picture, type Stamp, subjects } from "./actors.ts";
import { isCargoOf } from "./cargo.ts";
import { history } from "./round.ts";

type Seen = View<Picture>["current"];

function isOlder(one: Stamp, other: Stamp): boolean {
  return (one.life - other.life || one.version - other.version) < 0;
}

function show({ life, version }: Stamp): string {
  return `version ${version} of life ${life}`;
}

/** Checks what one thread sees of one actor. */
export class Watcher {
  readonly #target: string;
  #view: View<Picture> | undefined;
  #last: Seen | undefined;

  constructor(target: string) {
    this.#target = target;
  }

  /** Opens the view afresh, and reads it for a moment. */
  async follow(): Promise<void> {
    const opened = this.#view = await view(subjects[this.#target]);
    // Reading without a pause is what meets a write in progress.
    for (let reads = 0; reads < 300; reads++) this.#look();
    const signal = AbortSignal.timeout(2);
    try {
      for await (const picture of opened.changes({ signal })) this.#checkWhole(picture, "A change");
    } catch (error) {
      if (error !== signal.reason) throw error;
    }
  }

  /** Checks the result of a call, and that the view has caught up with it. */
  answered(result: Picture): void {
    const seen = this.#look();
    this.#checkWhole(result, "A result");
    if (seen && isOlder(seen, result)) this.#complain(`The view shows ${show(seen)} after a call gave ${show(result)}`);
  }

  #look(): Seen | undefined {
    if (!this.#view) return;
    const seen = this.#view.current, last = this.#last;
    if (seen !== last) this.#checkWhole(seen, "The view");
    if (last && isOlder(seen, last)) this.#complain(`The view went back from ${show(last)} to ${show(seen)}`);
    return this.#last = seen;
  }

  #checkWhole(picture: Seen, what: string): void {
    if (isCargoOf(`${picture.life} ${picture.version}`, picture.cargo)) return;
    this.#complain(`${what} is torn at ${show(picture)}`);
  }

  #complain(problem: string): void {
    history.complain(problem, this.#target);
  }
}
