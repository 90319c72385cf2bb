// Plays the calling side of one transaction in the scheduler's model test. To the model it is one long write.
import { heldHandler } from "../../../src/features/transactions/hold.ts";
import { internalSender, Turn } from "../../../src/actor/turn.ts";
import { HOLDS, type Model } from "./model.ts";
import type { Step } from "./plans.ts";

interface Stage {
  model: Model;
  seen: Set<string>;
  deliver(turn: Turn): void;
  gate(): Promise<void>;
  /** Says that something has happened, so that the world is not yet at rest. */
  stir(): void;
}

let issued = 0;

/** Returns the turn to cancel in order to give the transaction up. */
export function playTransaction({ model, seen, deliver, gate, stir }: Stage, steps: Step[], commit: boolean): Turn {
  const id = issued++, message = model.sent(HOLDS, "write", model.at("queued").length);

  function send(request, done, handlers = []): Turn {
    const sender = internalSender((failure) => (stir(), done(failure)));
    const turn = new Turn(sender, 0, heldHandler(id, request, undefined, handlers), []);
    deliver(turn);
    return turn;
  }

  async function run(self, { acts }: Step): Promise<void> {
    const before = model.state;
    try {
      for (const act of acts) {
        stir();
        model.expect(message.stage === "holding", "a held call ran outside its hold", message);
        model.expect(self.state.n === model.state, `saw the state ${self.state.n}, not ${model.state}`, message);
        if (act.kind === "add") model.state = self.state.n += act.amount;
        if (act.kind === "throw") throw new RangeError("thrown");
        if (act.kind === "gate") await gate();
        if (act.kind !== "until" && act.kind !== "outside") continue;
        await self[act.kind](() => true);
        model.expect(false, `${act.kind} was allowed in a transaction`, message);
      }
    } catch (error) {
      model.state = before;
      throw error;
    }
  }

  function next(index: number): void {
    if (message.stage !== "holding" || message.reason) return;
    const step = steps[index];
    if (step) {
      const handler = { operation: 0, mode: step.mode, run };
      return void send("run", () => next(index + 1), [{ handler, args: [undefined, step] }]);
    }
    gate().then(() => message.reason ?? ((committed = commit), send(commit ? "commit" : "release", () => {})));
  }

  let committed = false;
  const take = send("take", (failure) => {
    if (message.stage !== "holding") return model.settled(message, failure && { failed: true, value: failure.error });
    seen.add(committed ? "transaction kept" : "transaction dropped");
    model.expect(!failure, "a hold failed", message);
    model.settled(message, message.ending = { failed: !committed, value: undefined });
  });
  send("granted", (failure) => {
    if (failure) return;
    model.started(message);
    next(0);
  });
  return take;
}
