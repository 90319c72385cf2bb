// The settings, names and counts that all threads of a process agree on.
import { availableParallelism } from "node:os";
import { type Address, originOf } from "../actor/address.ts";
import { nameClash } from "../actor/registry.ts";
import { ActorError } from "../base/errors.ts";
import { SharedHeap } from "../memory/shared_heap.ts";
import { servingAddress } from "./group.ts";
import type { Settings } from "./messages.ts";
import { announceUse } from "./split_warning.ts";

/** A setting's word is its value * 2 (0 for the default), plus FIXED from the first message to the next shutdown. */
const SETTINGS = { threads: 0, maxHeapMb: 1, maxMailboxMb: 2 } as const;
const FIXED = 1;
/** The number of names so far. Incremented by the thread that first uses a name. */
const NAMES = 3;
/** How many hosts have outgoing calls in flight. The coordinator subtracts a host that dies. */
const BUSY_HOSTS = 4;
/** Written by the thread that starts coordinators, on Node: 1 while there is one. */
const RUNNING = 5;
/** The default `threads`. Written once, by its first user, as threads may see different core counts but must agree. */
const DEFAULT_THREADS = 6;
/** Set to 1 once the process has joined a group. */
const GROUPED = 7;
/** Written by the thread that calls `shutdown`: a test's override of the grace period in milliseconds, or 0. */
const GRACE = 8;

/** What the threads that share actors keep in their shared heap. It outlives crashes and `shutdown`. */
export class SharedState {
  readonly heap: SharedHeap;
  readonly #words: Int32Array;
  readonly #stamps: BigInt64Array;
  readonly #claimed = new Map<string, { origin: string; ordinal: number }>();

  constructor(buffer?: SharedArrayBuffer) {
    this.heap = buffer ? new SharedHeap(buffer) : SharedHeap.create();
    this.#words = this.heap.words("state", GRACE + 1);
    this.#stamps = this.heap.integer("stamps");
  }

  /** @throws {ActorError} If a setting is already in use with another value. */
  configure(settings: Settings): void {
    if (settings.group) {
      this.heap.putIfAbsent("group", JSON.stringify(settings.group), () => 0);
      Atomics.store(this.#words, GROUPED, 1);
    }
    for (const name of ["threads", "maxHeapMb", "maxMailboxMb"] as const) {
      const value = settings[name];
      while (value !== undefined) {
        const word = Atomics.load(this.#words, SETTINGS[name]);
        if (word & FIXED && this.setting(name) !== value) throw tooLate(name);
        if (word & FIXED || Atomics.compareExchange(this.#words, SETTINGS[name], word, value * 2) === word) break;
      }
    }
  }

  /** The setting's value, where 0 means that none has been given. */
  setting(name: keyof typeof SETTINGS): number {
    const value = Atomics.load(this.#words, SETTINGS[name]) >> 1;
    if (value || name !== "threads") return value;
    const threads = Math.max(availableParallelism() - 1, 1);
    return Atomics.compareExchange(this.#words, DEFAULT_THREADS, 0, threads) || threads;
  }

  /** The group of processes that this one shares its actors with. */
  get group(): Settings["group"] {
    if (Atomics.load(this.#words, GROUPED) === 0) return undefined;
    return JSON.parse(this.heap.putIfAbsent("group", "", () => 0).text);
  }

  /** The address under which this process runs the actor: the same one, except in a group. */
  servingAddress(address: Address): Address {
    return this.#words[GROUPED] === 1 ? servingAddress(this.heap, address) : address;
  }

  /** Whether any thread has sent a message since the last shutdown. */
  get inUse(): boolean {
    return (Atomics.load(this.#words, SETTINGS.threads) & FIXED) !== 0;
  }

  /** Placement depends on the settings, so they cannot change while actors live. */
  fixSettings(fixed: boolean): void {
    for (const index of Object.values(SETTINGS)) {
      if (fixed) Atomics.or(this.#words, index, FIXED);
      else Atomics.and(this.#words, index, ~FIXED);
    }
  }

  /**
   * Claims the name for this definition, and returns its ordinal. Names are numbered in order of first use.
   * @throws {ActorError} If the name belongs to another definition (One owner).
   */
  claim(address: Address): number {
    const { name } = address, origin = originOf(address);
    let claim = this.#claimed.get(name);
    if (!claim) {
      const first = this.heap.putIfAbsent(`name:${name}`, origin, () => Atomics.add(this.#words, NAMES, 1));
      claim = { origin: first.text, ordinal: first.ordinal };
      // Don't cache ready-made actors: there may be any number of them, and each has one ref that claims only once.
      if (!address.recipe) this.#claimed.set(name, claim);
      if (first.fresh) announceUse(this.heap, `name:${name}`);
    }
    if (claim.origin !== origin) throw nameClash(name, claim.origin, origin);
    return claim.ordinal;
  }

  counter(name: string): BigInt64Array {
    const key = `counter:${name}`, fresh = this.heap.find(key) === undefined;
    const cell = this.heap.integer(key);
    if (fresh) announceUse(this.heap, key);
    return cell;
  }

  noteCrash(thread: number): void {
    this.heap.intern(`crashed:${thread}`, 0);
    this.heap.intern("crashed:", 0);
  }

  /** Whether the host with this thread id has crashed. Without an id, whether any host has. */
  hasCrashed(thread?: number): boolean {
    return this.heap.find(`crashed:${thread ?? ""}`) !== undefined;
  }

  /** Returns a number greater than any returned before, on any thread. */
  stamp(): number {
    return Number(Atomics.add(this.#stamps, 0, 1n)) + 1;
  }

  get busyHosts(): number {
    return Atomics.load(this.#words, BUSY_HOSTS);
  }

  addBusyHosts(change: number): void {
    Atomics.add(this.#words, BUSY_HOSTS, change);
  }

  get running(): boolean {
    return Atomics.load(this.#words, RUNNING) === 1;
  }

  set running(running: boolean) {
    Atomics.store(this.#words, RUNNING, running ? 1 : 0);
  }

  get grace(): number {
    return Atomics.load(this.#words, GRACE);
  }

  set grace(ms: number) {
    Atomics.store(this.#words, GRACE, ms);
  }
}

/** The error for a setting that is changed after the first message. */
export function tooLate(setting: string): ActorError {
  return new ActorError(
    `Cannot change ${setting} while actors are in use. Call configure() before the first message, or after shutdown()`,
  );
}
