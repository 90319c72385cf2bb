// Opening and reading a view (Fresh views).
import { checkOptions, checkSignal, show } from "../../base/checks.ts";
import type { AnyRef, DeepReadonly, View } from "../../base/types.ts";
import {
  attempt,
  CallPromise,
  currentGroup,
  dispatcher,
  joinWheneverRunning,
  Target,
  targetOf,
} from "../../interface/calling.ts";
import { heapIsFull, role } from "../../interface/threads.ts";
import { decode } from "../../interface/values.ts";
import { Pool } from "../pools/mod.ts";
import { Changes } from "./changes.ts";
import { freezeAll } from "./freeze.ts";
import { OpenView } from "./open_view.ts";
import { VIEW } from "./operations.ts";

/**
 * Opens what the actor's `view` function publishes, starting the actor if it is not running. Reading the result sends
 * no message and never waits. Open a view once and keep it. The actor stops publishing, and the view's memory is
 * used again, once every thread's View objects for it have been garbage collected.
 *
 * @throws {TypeError} As a rejection, if `ref` is not one actor with a `view`, or the value cannot be sent.
 * @throws {RangeError} If the value is larger than 64 MiB.
 * @throws What `init` or `view` throws, or any error of a call.
 */
export function view<V>(ref: AnyRef<unknown, V>): Promise<View<V>> {
  return attempt(() => {
    const target = targetOf(ref, "open a view");
    const { name, viewable, engine } = target.member.address;
    const problem = `Cannot open a view of ${show(name)}`;
    if (target.transport instanceof Pool) throw new TypeError(`${problem}: the ref is a pool. Pass one of its members`);
    if (engine) {
      throw new TypeError(
        `${problem}: it runs on a cluster, which shares no memory with this process. Call a reads handler`,
      );
    }
    if (!viewable) throw new TypeError(`${problem}: it publishes nothing. Add view: (state) => ... to its definition`);
    const open = OpenView.of(target.member);
    return CallPromise.map(new Target(open.newMember(), target.transport, target.limits).call(VIEW, []), () => {
      if (!open.hasValue) throw heapIsFull();
      // In a group of processes, the view has to follow each new owner even if this thread sends nothing more.
      if (currentGroup() && !role) joinWheneverRunning();
      return new SharedView<V>(open);
    });
  });
}

class SharedView<V> implements View<V> {
  readonly #open: OpenView;
  #version = 0;
  #value: DeepReadonly<V>;

  constructor(open: OpenView) {
    this.#open = open;
    this.#value = this.#read();
  }

  get current(): DeepReadonly<V> {
    return this.#open.version === this.#version ? this.#value : this.#value = this.#read();
  }

  changes(options: { signal?: AbortSignal } = {}): AsyncIterableIterator<DeepReadonly<V>> {
    checkOptions(options, ["signal"], "follow a view");
    checkSignal(options.signal, "follow a view");
    return new Changes(this.#open, () => ({ value: this.current, version: this.#version }), options.signal);
  }

  #read(): DeepReadonly<V> {
    const { version, bytes } = this.#open.read();
    if (bytes.length === 0) return this.#value;
    const value = decode(bytes, dispatcher.extension);
    freezeAll(value);
    this.#version = version;
    return value as DeepReadonly<V>;
  }
}
