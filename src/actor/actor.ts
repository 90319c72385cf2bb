// The scheduler of one actor, and the centre of this folder.
//
// Each message is a Turn (turn.ts). An ActorTable finds or creates the Actor for its key. The Actor queues the turn in
// its Mailbox, runs the handler through run_turn.ts, and keeps it in Parking while it waits in `until` or `outside`.
// The state belongs to an Instance, which keeps or undoes each write and stores it through a Persistence. The Actor
// reaches its thread only through HostServices, so host threads, `threads: 0` and tests all run this same code.
import { ActorError, type Failure } from "../base/errors.ts";
import { List } from "../base/list.ts";
import type { Self } from "../base/types.ts";
import { soon } from "../platform/clock.ts";
import { abortInTurn } from "./context.ts";
import { renewWaits } from "./deadlock.ts";
import type { Status } from "./host_services.ts";
import type { Instance, InstanceEvents } from "./instance.ts";
import { disposeTurn, initTurn, ownStopTurn, stoppedError } from "./life_cycle.ts";
import { mailboxFull } from "./limits.ts";
import { Mailbox } from "./mailbox.ts";
import { callLabel, DISPOSE, FIRST_HANDLER } from "./operations.ts";
import { Parking } from "./parking.ts";
import { runTurn } from "./run_turn.ts";
import { type Pauser, type Runner, TurnSelf } from "./self.ts";
import { Pause, type Reply, type Scheduler, type Turn } from "./turn.ts";

/** The table that contains the actor, and is notified as the actor starts, idles and stops. */
export interface Container {
  /** The actor has its first state, and `init`'s turn is about to end. */
  loaded(actor: Actor): void;
  /** The actor is stopping. No commit is pending, and `dispose` is about to run. */
  unloading(actor: Actor): void;
  /** The actor has nothing to do. `live` is false if it has stopped or failed to start, and will not be reused. */
  wentIdle(actor: Actor, live: boolean): void;
}

/** Serialises the messages to one piece of state (Serial). */
export class Actor implements Scheduler, Runner, Pauser, InstanceEvents {
  readonly instance: Instance;
  readonly status: Status;
  readonly #container: Container;
  #live = false;
  #draining = false;
  /** Whether the turn loop has yielded to the event loop, and is waiting for the next time slice. */
  #paused = false;
  /** Whether the current writer has accessed the state, and so may have changed it. */
  #touched = false;
  #writer: Turn | undefined = undefined;
  /** The stop message that is being carried out. Later messages wait. */
  #stopping: Turn | undefined = undefined;
  // These three exist only while needed, so that an idle actor is small.
  #readers: List<Turn> | undefined = undefined;
  #mailbox: Mailbox | undefined = undefined;
  #parking: Parking | undefined = undefined;

  constructor(instance: Instance, status: Status, container: Container) {
    this.instance = instance;
    this.status = status;
    this.#container = container;
  }

  get key(): string {
    return this.instance.key;
  }

  get state(): unknown {
    this.#touched = true;
    return this.instance.state;
  }

  set state(state: unknown) {
    this.#touched = true;
    this.instance.state = state;
  }

  /** Whether no turn holds the actor or waits for it, apart from those that are parked. */
  get #free(): boolean {
    return !this.#writer && !this.#readers && !this.#mailbox && !this.#stopping && !this.#draining;
  }

  /** Whether `init` has finished, and `dispose` has not. */
  get live(): boolean {
    return this.#live;
  }

  get idle(): boolean {
    return this.#free && !this.#parking;
  }

  /** Runs a new message at once if the actor is free. Otherwise queues it, or refuses it if the mailbox is full. */
  deliver(turn: Turn): void {
    turn.scheduler = this;
    if (turn.handler.mode === "direct") return this.#runDirect(turn);
    if (this.#free && this.#live && !turn.deferred && !this.#parking?.catchUp()) return this.#drain(turn);
    const { address } = this.instance.spec;
    this.#mailbox ??= new Mailbox();
    if (this.#mailbox.queued < address.mailboxLimit || turn.handler.mode === "stop") this.#mailbox.push(turn);
    else this.#answer(turn, true, mailboxFull(this.describe(turn), address.mailboxLimit));
    if (this.#paused && !turn.deferred) this.#takeOne();
    if (turn.deferred && !this.#draining) this.#drainLater();
    else this.#drain();
  }

  /** Removes a turn that has not started from the mailbox, without notifying its sender. */
  removeFromMailbox(turn: Turn): void {
    this.#mailbox!.remove(turn);
    this.#drain();
  }

  /** Queues one of the library's own turns, ignoring limits. With `first`, it goes ahead of the waiting messages. */
  deliverOwn(turn: Turn, first: boolean): void {
    turn.scheduler = this;
    (this.#mailbox ??= new Mailbox()).push(turn);
    if (first) this.#mailbox.moveToFront(turn);
    this.#drain();
  }

  /** Bypasses the mailbox. A transaction needs that, as its messages must reach the long turn that holds the actor. */
  #runDirect(turn: Turn): void {
    (turn.handler.run as (actor: Actor, turn: Turn) => void)(this, turn);
    // If the message started no turn, an actor that was created just for it must be removed from its table.
    if (!this.#live) this.#drain();
  }

  /** The turn loop: runs turns for as long as any may start. `first`, if given, is already known to be next. */
  #drain(first?: Turn): void {
    if (this.#draining) return this.#updateStatus();
    this.#draining = true;
    for (let turn = first ?? this.#next(); turn; turn = this.#next()) {
      this.#take(turn);
      if ((this.#mailbox?.empty === false || this.#parking?.stale) && this.instance.services.overdue()) {
        return this.#drainLater();
      }
    }
    this.#draining = false;
    if (this.#mailbox?.empty) this.#mailbox = undefined;
    if (this.#parking?.size === 0) this.#parking = undefined;
    this.#updateStatus();
    if (this.idle) this.#container.wentIdle(this, this.#live);
  }

  #drainLater(): void {
    this.#draining = this.#paused = true;
    this.#updateStatus();
    this.instance.services.later(() => this.#drainAgain());
  }

  #drainAgain(): void {
    this.#draining = this.#paused = false;
    this.#drain();
  }

  /**
   * Runs one queued turn for each message that arrives while the turn loop has yielded. Otherwise the thread would read
   * messages faster than it handles them, and the mailbox would grow.
   */
  #takeOne(): void {
    this.#paused = false;
    const turn = this.#next();
    if (turn) this.#take(turn);
    this.#paused = true;
  }

  /** Picks the turn that may have the actor now, and takes it out of its list. */
  #next(): Turn | undefined {
    if (this.#writer) return undefined;
    const turn = this.#stopping ? this.#mailbox?.peekResuming() : this.#mailbox?.peek();
    // A waiter whose condition is true resumes before any message can make it false again (Ordered continuations).
    const ready = this.#parking?.ready(this.instance.state, turn);
    if (ready) return this.#readers ? undefined : this.#parking!.release(ready.turn, ready.failed, ready.value);
    if (!turn) return this.#stopping && this.#nextToStop();
    if (!this.#live && turn.handler.mode !== "stop") return this.#initTurn();
    if (this.#readers && turn.handler.mode !== "read") return undefined;
    this.#mailbox!.take(turn);
    return turn;
  }

  /** Starts or resumes a turn. */
  #take(turn: Turn): void {
    const { pause, handler } = turn;
    if (turn.cancelled ? !pause : !turn.sender.claim(turn, pause !== undefined)) {
      // The caller has given up. A turn that has not started is dropped. One that has started must resume by throwing
      // the cancellation's reason, which has not arrived yet, so it stays parked until `cancel` is called with it.
      return pause ? (this.#parking ??= new Parking()).add(turn) : this.#drop(turn);
    }
    if (handler.mode === "stop") return this.#beginStop(turn);
    turn.phase = "holding";
    if (handler.mode === "read") (this.#readers ??= new List<Turn>()).push(turn);
    else this.#writer = turn;
    // A collection's handlers also change state that they keep outside `self.state`.
    this.#touched = pause !== undefined && (pause.touched || this.instance.spec.address.recipe !== undefined);
    this.#updateStatus();
    if (pause) this.#resume(turn, pause);
    else runTurn(turn, this);
  }

  #resume(turn: Turn, pause: Pause): void {
    this.#parking?.resuming(turn);
    turn.pause = undefined;
    renewWaits(turn);
    const { failed, value } = pause.outcome!;
    const interruption = failed ? undefined : turn.invalidated ?? turn.cancelled;
    pause.end(failed || interruption !== undefined, interruption ? interruption.error : value);
  }

  finish(turn: Turn, failed: boolean, value: unknown): void {
    let reply: Reply | undefined;
    try {
      // Copy the result before keeping the changes: a result that cannot be sent must roll back like any other failure.
      if (!failed && turn.handler.mode === "write" && this.instance.spec.rollback) {
        reply = turn.sender.defer(turn, false, value);
      }
    } catch (error) {
      return this.finish(turn, true, error);
    }
    const failure = turn.phase === "holding" ? this.#letGo(turn, failed) : this.#abandonPause(turn, failed);
    if (this.instance.erasure === "done") this.#stopErased();
    if (turn.handler.operation >= FIRST_HANDLER) this.status.countHandled();
    this.#updateStatus();
    if (failure && failed && failure.error !== value) this.report(failure.error, turn);
    if (failure && !failed) this.#answer(turn, true, failure.error);
    else this.#answer(turn, failed, value, reply);
    if (!this.#draining) this.#drain();
  }

  /** Releases the turn's hold on the actor. Returns the failure, if any, that prevented keeping its changes. */
  #letGo(turn: Turn, failed: boolean): Failure | undefined {
    if (turn !== this.#writer) {
      this.#readers!.remove(turn);
      if (this.#readers!.size === 0) this.#readers = undefined;
      return turn.invalidated;
    }
    this.#writer = undefined;
    this.#parking?.letGo(turn, this.#touched, this);
    return turn.handler.mode === "write" ? this.#record(turn, failed) : undefined;
  }

  #record(turn: Turn, failed: boolean): Failure | undefined {
    if (!turn.invalidated) return this.instance.end(failed);
    this.instance.undo();
    return turn.invalidated;
  }

  /** The handler ended without waiting for its own `until` or `outside`, as after a `Promise.race`. */
  #abandonPause(turn: Turn, failed: boolean): Failure | undefined {
    if (turn.phase === "parked") this.#parking!.remove(turn);
    else this.#mailbox!.remove(turn);
    const pause = turn.pause!;
    turn.pause = undefined;
    const message = `${this.describe(turn)} ended while its until() or outside() was still waiting. Await it`;
    // A handler that threw may never have reached its `await`, so rejecting the pause could be an unhandled rejection.
    // Its caller gets an error anyway.
    if (failed) pause.disarm?.();
    else pause.end(true, new ActorError(message));
    return turn.invalidated;
  }

  #answer(turn: Turn, failed: boolean, value: unknown, reply?: Reply): void {
    if (failed && turn.isCancellation(value)) return this.#drop(turn);
    turn.phase = "done";
    const { persistence } = this.instance;
    // Delay the reply until the commit, so that no caller sees state that is not stored yet.
    if (persistence?.settled === false && turn.handler.mode !== "life") {
      persistence.afterCommit(reply ?? deferOutcome(turn, failed, value));
    } else if (reply) reply(undefined);
    else turn.sender.settle(turn, failed, value);
  }

  #drop(turn: Turn): void {
    turn.phase = "done";
    turn.sender.dropped(turn);
  }

  #updateStatus(): void {
    const running = (this.#writer ?? this.#readers?.first)?.handler.operation ?? -1;
    this.status.update(
      running,
      this.#mailbox?.queued ?? 0,
      (this.#parking?.size ?? 0) + (this.#mailbox?.resuming ?? 0),
    );
  }

  advance(turn: Turn, operation: number): void {
    turn.handler = { ...turn.handler, operation };
    this.#updateStatus();
  }

  pauserFor(): Pauser {
    return this;
  }

  test(condition: (state: unknown) => boolean): boolean {
    return condition(this.instance.state);
  }

  park(turn: Turn, condition: Pause["condition"]): Pause {
    const obstacle = turn.cancelled ?? this.#record(turn, false);
    if (obstacle) throw obstacle.error;
    const { persistence } = this.instance;
    if (persistence?.settled === false) {
      persistence.afterCommit((failure) => failure && this.#invalidate(turn, failure));
    }
    const parking = this.#parking ??= new Parking();
    const pause = turn.pause = new Pause(condition);
    parking.add(turn);
    turn.sender.parked(turn);
    this.#writer = undefined;
    pause.touched = this.#touched;
    parking.letGo(turn, this.#touched, this);
    // Drain later: the handler is still on the stack, and no other turn may run inside it.
    if (!this.#draining) {
      this.#draining = true;
      soon(() => this.#drainAgain());
    }
    return pause;
  }

  retest(parking: Parking): void {
    if (parking === this.#parking) this.#drain();
  }

  wake(turn: Turn, pause: Pause, failed: boolean, value: unknown): boolean {
    if (turn.pause !== pause || turn.phase !== "parked") return false;
    (this.#mailbox ??= new Mailbox()).push(this.#parking!.release(turn, failed, value));
    this.#drain();
    return true;
  }

  cancel(turn: Turn, reason: unknown): void {
    if (turn.pause) {
      this.wake(turn, turn.pause, true, reason);
    } else if (turn.phase === "waiting") {
      this.#mailbox!.remove(turn);
      this.#drop(turn);
      this.#drain();
    }
    // Abort after the pause has ended, so that `outside` work that stops on the signal is not treated as a failure.
    abortInTurn(turn);
  }

  blockers(turn: Turn): Turn[] {
    if (turn.phase === "holding" && turn !== this.#stopping) return [];
    const holders = this.#holders();
    const behindStop = this.#stopping && !turn.pause && this.#parking;
    return behindStop ? [...holders, ...behindStop.outside.toArray()] : holders;
  }

  #holders(): Turn[] {
    return this.#writer ? [this.#writer] : this.#readers?.toArray() ?? [];
  }

  describe(turn: Turn): string {
    return callLabel(this.instance.spec.address, this.key, turn.handler.operation);
  }

  report(error: unknown, turn: Turn): void {
    this.instance.services.report(error, this.instance.spec.address, this.key, turn.handler.operation);
  }

  /** For a shutdown: rejects the handlers parked in `until`, once no other turn is left that could wake them. */
  evict(): void {
    if (this.#parking?.catchUp()) this.#drain();
    if (!this.#free || this.#parking?.outside.size) return;
    for (const turn of this.#parking?.until.toArray() ?? []) {
      this.wake(turn, turn.pause!, true, stoppedError(this.instance));
    }
  }

  loaded(): void {
    this.#container.loaded(this);
  }

  unloading(): void {
    this.#container.unloading(this);
  }

  /** A commit has failed. The turns that hold the actor have seen the lost state, so they must fail too. */
  stateLost(failure: Failure): void {
    for (const turn of this.#holders()) turn.invalidated = failure;
    // A running writer restores the state itself when it ends. `dispose` does not, but it waits for the commit before
    // it reads the state, so restoring here is safe.
    if (!this.#writer || this.#writer.handler.operation === DISPOSE) this.instance.undo();
    else this.instance.undoFollowers();
    this.#parking?.testSoon(this);
  }

  #invalidate(turn: Turn, failure: Failure): void {
    turn.invalidated = failure;
    if (turn.pause) this.wake(turn, turn.pause, true, failure.error);
  }

  #initTurn(): Turn {
    this.status.list(true);
    return initTurn(this, this.instance, (failure) => this.#started(failure));
  }

  #started(failure: Failure | undefined): void {
    this.#live = !failure;
    if (!failure) return;
    this.status.list(false);
    for (let turn = this.#mailbox?.peek(); turn; turn = this.#mailbox!.peek()) {
      this.#mailbox!.take(turn);
      if (turn.handler.mode === "stop") this.#answer(turn, false, undefined);
      else this.#answer(turn, true, failure.error);
    }
  }

  #beginStop(turn: Turn): void {
    if (!this.#live) return this.#answer(turn, false, undefined);
    turn.phase = "holding";
    this.#stopping = turn;
    for (const away of this.#parking?.outside.toArray() ?? []) renewWaits(away);
  }

  /** Stops an erased actor ahead of queued messages. Parked handlers are rejected, as their changes would be lost. */
  #stopErased(): void {
    this.status.list(false);
    (this.#stopping ??= ownStopTurn(this, this.instance)).phase = "holding";
    const parking = this.#parking;
    for (const turn of parking ? [...parking.until.toArray(), ...parking.outside.toArray()] : []) {
      if (turn.pause!.outcome) continue;
      (this.#mailbox ??= new Mailbox()).push(parking!.release(turn, true, this.instance.erasedError()));
    }
  }

  /** Handlers in `until` are rejected, handlers in `outside` finish, and then the state is disposed of. */
  #nextToStop(): Turn | undefined {
    const parked = this.#parking?.until.first;
    if (parked) return this.#parking!.release(parked, true, stoppedError(this.instance));
    return this.#parking?.size ? undefined : disposeTurn(this, this.instance, (failure) => this.#disposed(failure));
  }

  #disposed(failure: Failure | undefined): void {
    const stop = this.#stopping!;
    this.#live = false;
    this.#stopping = undefined;
    this.status.list(false);
    this.#answer(stop, failure !== undefined, failure?.error);
  }
}

/** For the library's own handlers: the actor behind `self`. @throws {TypeError} In a transaction or on Restate. */
export function actorOf(self: Self<unknown>): Actor {
  const runner = TurnSelf.runnerOf(self as TurnSelf);
  if (runner instanceof Actor) return runner;
  throw new TypeError("Cannot run this operation inside a transaction or on Restate");
}

function deferOutcome(turn: Turn, failed: boolean, value: unknown): Reply {
  try {
    return turn.sender.defer(turn, failed, value);
  } catch (error) {
    return turn.sender.defer(turn, true, error);
  }
}
