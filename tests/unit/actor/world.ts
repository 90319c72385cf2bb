// Carries out a plan on a real scheduler, playing its services, senders and handlers, and tells a model all that happens.
import { ActorTable } from "../../../src/actor/actor_table.ts";
import { chainHandler, STOP_HANDLER } from "../../../src/actor/operations.ts";
import { makeSpec } from "../../../src/actor/spec.ts";
import { type Sender, Turn } from "../../../src/actor/turn.ts";
import type { Self } from "../../../src/base/types.ts";
import { SharedHeap } from "../../../src/memory/shared_heap.ts";
import { playTransaction } from "./held_world.ts";
import { HOLDS, holds, type Message, Model, type Outcome } from "./model.ts";
import { type Act, type Move, type Plan, SENDERS, type Step } from "./plans.ts";

const heap = SharedHeap.create();

type Holder = Self<{ n: number }>;

/** More promise jobs than any one event takes to lead to the next. */
const QUIET_TICKS = 25;

export class World {
  readonly model: Model;
  /** The kinds of event that came up, so that a test can tell that its plans reach them. */
  readonly seen = new Set<string>();
  readonly #plan: Plan;
  readonly #table: ActorTable;
  readonly #senders = Array.from({ length: SENDERS }, () => this.#sender());
  readonly #turns: Turn[] = [];
  readonly #gates: (() => void)[] = [];
  readonly #later: (() => void)[] = [];
  #status = { queued: 0, parked: 0 };
  #overdue = false;
  #events = 0;

  constructor(plan: Plan) {
    this.#plan = plan;
    const model = this.model = new Model(plan);
    const run = (self: Holder, message: Message, step: Step) => this.#run(self, message, step);
    const spec = makeSpec({
      name: "model",
      rollback: plan.rollback,
      mailboxLimit: plan.mailboxLimit,
      init: () => this.#life("down", "up"),
      dispose: () => this.#life("up", "down"),
      on: { write: run },
      reads: { read: run },
    }, { module: import.meta.url, family: false, script: false });
    this.#table = new ActorTable(spec, {
      owner: "model",
      heap,
      overdue: () => this.#overdue,
      later: (work) => void this.#later.push(work),
      hasUnread: () => false,
      checkpoint: ({ n }) => () => ({ n }),
      report(error) {
        model.expect(model.messages[error.cause]?.reason !== undefined, `${error} was reported, not given to a caller`);
      },
    }, {
      add: () => ({
        list: (listed) => model.listed = listed,
        update: (_running, queued, parked) => this.#status = { queued, parked },
        countHandled() {},
      }),
      remove: () => model.expect(model.life === "down", "a live actor was forgotten"),
    });
  }

  async play(): Promise<void> {
    const { model } = this;
    for (const move of this.#plan.moves) {
      // Only some moves give promise jobs a chance, so that the others land in the middle of things.
      const pending = this.#move(move);
      if (pending) await pending;
    }
    for (const { id, reason } of model.messages) if (reason) this.#turns[id].cancel(reason);
    // Twice, as writes may overtake the first stop and restart the actor.
    for (let round = 0; round < 2; round++) {
      this.#move({ kind: "stop", sender: 0 });
      for (await this.#rest(); this.#gates.length > 0; await this.#rest()) this.#gates.shift()!();
    }
    for (const message of model.messages) model.expect(message.stage === "settled", "never settled", message);
    model.expect(this.#table.actors.size === 0, "a stopped actor was kept");
  }

  #move(move: Move): Promise<void> | void {
    switch (move.kind) {
      case "send":
        return this.#send(move.sender, move.steps);
      case "stop":
        return this.#send(move.sender, []);
      case "transaction":
        return this.#plan.rollback ? this.#transact(move.steps, move.commit) : undefined;
      case "open":
        return this.#gates.splice(move.pick % this.#gates.length, 1)[0]?.();
      case "withdraw":
      case "cancel": {
        const open = this.model.at("queued", "holding", "until", "outside");
        const message = open[move.pick % open.length];
        if (!message) return;
        this.seen.add(`abort while ${message.stage}`);
        message.reason ??= new Error("aborted");
        // A hold is claimed as it arrives, so only the second half counts.
        return move.kind === "cancel" || message.sender === HOLDS
          ? this.#turns[message.id].cancel(message.reason)
          : undefined;
      }
      case "tick":
        return Promise.resolve();
      case "slice":
        return this.#later.shift()?.();
      case "overdue":
        return void (this.#overdue = !this.#overdue);
      case "rest":
        return this.#rest();
    }
  }

  async #rest(): Promise<void> {
    for (let quiet = 0; quiet < QUIET_TICKS; quiet++) {
      const events = this.#events;
      await undefined;
      if (this.#later.length > 0 || events !== this.#events) quiet = 0;
      this.#later.shift()?.();
    }
    const { model } = this;
    model.rested();
    const parked = model.at("until", "outside").length, queued = model.at("queued").length;
    model.expect(this.#status.parked === parked && this.#status.queued === queued, "the status miscounts");
  }

  #send(sender: number, steps: Step[]): void {
    const { handlers } = this.#table.spec;
    const mode = steps.length === 0 ? "stop" : steps.some(({ mode }) => mode === "write") ? "write" : "read";
    const message = this.model.sent(sender, mode, this.model.at("queued").length);
    const calls = steps.map((step) => ({ handler: handlers.get(step.mode)!, args: [undefined, message, step] }));
    const { handler, args } = calls.length > 1
      ? { handler: chainHandler(calls), args: [] }
      : calls[0] ?? { handler: STOP_HANDLER, args: [] };
    this.#table.deliver("", this.#turns[message.id] = new Turn(this.#senders[sender], message.id, handler, args));
  }

  #transact(steps: Step[], commit: boolean): void {
    const { model, seen } = this, deliver = (turn: Turn) => this.#table.deliver("", turn);
    const stage = { model, seen, deliver, gate: () => this.#gate(), stir: () => void this.#events++ };
    this.#turns[model.messages.length] = playTransaction(stage, steps, commit);
  }

  #sender(): Sender {
    const of = (turn: Turn): Message => (this.#events++, this.model.messages[turn.id]);
    const settle = (turn: Turn, outcome?: Outcome): void => {
      this.seen.add(!outcome ? "dropped" : outcome.failed ? (outcome.value as Error).name : "resolved");
      this.model.settled(of(turn), outcome);
    };
    return {
      claim: (turn) => {
        const message = of(turn);
        // A stop has no handler to say that it has begun.
        if (message.mode === "stop" && !message.reason) this.model.started(message);
        return !message.reason;
      },
      parked: (turn) => this.model.parked(of(turn)),
      settle: (turn, failed, value) => settle(turn, { failed, value }),
      defer: (turn, failed, value) => () => settle(turn, { failed, value }),
      dropped: (turn) => settle(turn),
    };
  }

  #life(from: "down" | "up", to: "down" | "up"): unknown {
    const end = () => (this.#events++, this.model.life = to, { n: 0 });
    this.model.lifeBegan(from);
    return this.#plan.slowLife ? this.#gate().then(end) : end();
  }

  #gate(): Promise<void> {
    return new Promise((resolve) => this.#gates.push(resolve));
  }

  #run(self: Holder, message: Message, { plain, acts }: Step): unknown {
    this.model.expect(!message.ending?.failed, "a chain went on after a throw", message);
    if (message.stage !== "holding") this.model.started(message);
    if (this.model.at("holding").length > 1) this.seen.add("reads overlap");
    const end = (failed: boolean, value: unknown): unknown => {
      this.#look(self, message);
      message.ending = { failed, value };
      if (failed) throw value;
      return value;
    };
    const actAll = async (): Promise<unknown> => {
      try {
        for (const act of acts) await this.#act(self, message, act);
      } catch (error) {
        return end(true, error);
      }
      return end(false, message.id);
    };
    if (!plain) return actAll();
    for (const act of acts) {
      if (act.kind === "add") this.#act(self, message, act);
      if (act.kind === "throw") return end(true, new RangeError("thrown"));
    }
    return end(false, message.id);
  }

  #act(self: Holder, message: Message, act: Act): Promise<void> | void {
    this.#events++;
    switch (act.kind) {
      case "add":
        this.#look(self, message);
        self.state.n += act.amount;
        return void (this.model.state += act.amount);
      case "gate":
        return this.#gate();
      case "throw":
        throw new RangeError("thrown");
      case "until":
        message.condition = act.condition;
        return this.#pause(message, act.recover, self.until(({ n }) => holds(act.condition, n)));
      case "outside":
        message.condition = undefined;
        return this.#pause(
          message,
          act.recover,
          self.outside(async () => {
            if (act.gated) await this.#gate();
            if (act.fails) throw new RangeError("failed outside", { cause: message.id });
          }),
        );
    }
  }

  async #pause(message: Message, recover: boolean, pause: Promise<void>): Promise<void> {
    const outcome = await pause.then((value) => ({ failed: false, value }), (value) => ({ failed: true, value }));
    if (message.stage !== "holding") {
      this.seen.add(`${message.stage} ${outcome.failed ? "threw" : "resumed"}`);
      this.model.resumed(message, outcome);
    } else if (message.condition && !outcome.failed) {
      this.model.expect(holds(message.condition, this.model.state), "until went on with a false condition", message);
    }
    if (outcome.failed && !recover) throw outcome.value;
  }

  #look(self: Holder, message: Message): void {
    const { n } = self.state;
    this.#events++;
    this.model.expect(n === this.model.state, `saw the state ${n}, not ${this.model.state}`, message);
  }
}
