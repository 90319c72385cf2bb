// One actor's state for the length of one run on Restate: what was loaded, and what is to be stored in its place.
import { sameBytes } from "../base/compare.ts";
import type { Failure } from "../base/errors.ts";
import { actorLabel, type Erasure, type Spec, type TurnChanges } from "../interface/hosting.ts";
import { decodeAndMigrate } from "../interface/storing.ts";
import { explained, type Extension } from "../interface/values.ts";
import { decodeStored } from "../stored_values/mod.ts";
import { ClusterAlarm, type Times, timesOf } from "./alarm.ts";
import { decodeRecord, type Effect, pack, type Reply, type Saved } from "./wire.ts";

/** A state that is ready to be kept. It has no `saved` if the actor is to be erased. */
interface PreparedState {
  readonly saved?: Saved;
  readonly times?: Times;
  readonly failure: Failure | undefined;
}

/** Each run starts from the stored bytes, so changes that are not kept need no undoing. */
export class ClusterState implements TurnChanges<PreparedState> {
  readonly key: string;
  value: unknown = undefined;
  erasure: Erasure = undefined;
  /** Present once the stored record has been read. */
  alarm: ClusterAlarm | undefined = undefined;
  readonly #spec: Spec;
  readonly #extension: Extension;
  readonly #label: string;
  #before: Saved | undefined = undefined;
  /** The state to store, if it may differ from the one that was loaded. */
  #kept: Saved | undefined = undefined;

  constructor(spec: Spec, key: string, extension: Extension) {
    this.key = key;
    this.#spec = spec;
    this.#extension = extension;
    this.#label = actorLabel(spec.address, key);
  }

  /** If this run is for an alarm, `arrived` is the time that the alarm was set for. */
  async load(stored: Uint8Array, arrived: number | undefined): Promise<void> {
    const before = this.#before = decodeRecord<Saved>(stored, `the state of ${this.#label}`);
    const alarm = this.alarm = new ClusterAlarm(before, arrived);
    const decode = (): unknown => decodeStored(before.state, this.#extension);
    this.value = await decodeAndMigrate(this.#spec, before.version, decode, `Cannot load ${this.#label} from Restate`);
    // A state that had to be migrated is kept whatever the handler does.
    if (before.version !== this.#spec.version) this.#kept = this.pack();
    alarm.times = this.times();
  }

  prepare(): PreparedState {
    if (this.erasure) return { failure: undefined };
    const times = this.times();
    return { saved: this.pack(), times, failure: times.failure };
  }

  keep({ saved, times }: PreparedState): void {
    if (!saved) return void (this.erasure = "done");
    this.#kept = saved;
    this.alarm!.times = times;
  }

  undo(): void {
    this.value = undefined;
  }

  cancelErase(): void {
    this.erasure = undefined;
  }

  /** What Restate is to do once the run has ended. `rung` says that the run was for an alarm. */
  effect(reply: Reply, rung: boolean): Effect {
    const before = this.#before;
    if (this.erasure === "done") return { reply, erased: true };
    if (!before) return { reply };
    const { stored: timers, send } = this.alarm!.plan(rung);
    const { version, state } = this.#kept ?? before, saved = { version, state, ...timers };
    const same = version === before.version && sameBytes(state, before.state) && saved.alarm === before.alarm &&
      JSON.stringify(saved.retries) === JSON.stringify(before.retries);
    return { ...!same && { saved }, reply, ...send !== undefined && { alarm: send } };
  }

  times(): Times {
    return timesOf(this.#spec, this.value, this.#label);
  }

  /** @throws {TypeError | RangeError} If the state cannot be stored. */
  pack(): Saved {
    try {
      return { version: this.#spec.version, state: pack(this.value, this.#extension) };
    } catch (error) {
      throw explained(error, `Cannot store the state of ${this.#label}`, "it");
    }
  }
}
