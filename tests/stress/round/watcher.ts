import type { View } from "@soloist/actors";
import type { Picture, Stamp } from "./actors.ts";
import { isCargoOf } from "./cargo.ts";
import { journal } from "./round.ts";

type Seen = View<Picture>["current"];

function isOlder(one: Stamp, other: Stamp): boolean {
  return (one.life - other.life || one.version - other.version) < 0;
}

function show({ life, version }: Stamp): string {
  return `version ${version} of life ${life}`;
}

/** Checks what one thread sees of one actor. */
export class Watcher {
  view: View<Picture> | undefined;
  readonly #target: number;
  #last: Seen | undefined;

  constructor(target: number) {
    this.#target = target;
  }

  /** Checks the result of a call, and that the view has caught up with it. */
  answered(result: Picture): void {
    this.checkWhole(result, "A result");
    const seen = this.look();
    if (seen && isOlder(seen, result)) this.#complain(`The view shows ${show(seen)} after a call gave ${show(result)}`);
  }

  look(): Seen | undefined {
    if (!this.view) return;
    const seen = this.view.current, last = this.#last;
    journal.count("view reads");
    if (seen !== last) this.checkWhole(seen, "The view");
    if (last && isOlder(seen, last)) this.#complain(`The view went back from ${show(last)} to ${show(seen)}`);
    return this.#last = seen;
  }

  checkWhole(picture: Seen, what: string): void {
    if (!isCargoOf(picture.life + picture.version, picture.cargo)) {
      this.#complain(`${what} is torn at ${show(picture)}`);
    }
  }

  #complain(problem: string): void {
    journal.complain(`${problem}, for target ${this.#target}`);
  }
}
