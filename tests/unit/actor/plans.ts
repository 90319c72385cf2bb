// The random plans that the scheduler's model test carries out.
import fc from "fast-check";

export const SENDERS = 3;

/** What a parked handler waits for. The state is one number. */
export type Condition = { kind: "remainder" | "least" | "broken"; n: number };

/** One thing that a handler does. A gate stays shut until a later move opens it. */
export type Act =
  | { kind: "add"; amount: number }
  | { kind: "gate" | "tick" | "throw" }
  | { kind: "until"; condition: Condition; recover: boolean }
  | { kind: "outside"; gated: boolean; fails: boolean; recover: boolean };

export interface Step {
  mode: "write" | "read";
  /** A plain handler returns no promise, and leaves out the acts that wait. */
  plain: boolean;
  acts: Act[];
}

/**
 * One thing that the world does. `pick` chooses among whatever there is at the time. An abort has two halves, as it
 * has between threads: the sender refuses the claim at once, and the reason arrives later.
 */
export type Move =
  | { kind: "send"; sender: number; steps: Step[] }
  | { kind: "stop"; sender: number }
  | { kind: "transaction"; sender: number; steps: Step[]; commit: boolean }
  | { kind: "open" | "withdraw" | "cancel"; pick: number }
  | { kind: "tick" | "slice" | "overdue" | "rest" };

export interface Plan {
  rollback: boolean;
  mailboxLimit: number;
  /** Whether `init` and `dispose` wait at a gate. */
  slowLife: boolean;
  moves: Move[];
}

const kind = <const K>(...kinds: K[]) => fc.constantFrom(...kinds);
const weighted = <T>(...options: [number, fc.Arbitrary<T>][]) =>
  fc.oneof(...options.map(([weight, arbitrary]) => ({ weight, arbitrary })));

const condition = fc.record({ kind: kind("remainder", "remainder", "least", "broken"), n: fc.nat(8) });
const commonAct = fc.record({ kind: kind("gate", "gate", "tick", "throw") });
const writeAct = weighted<Act>(
  [4, fc.record({ kind: kind("add"), amount: fc.integer({ min: 1, max: 3 }) })],
  [3, commonAct],
  [3, fc.record({ kind: kind("until"), condition, recover: fc.boolean() })],
  [2, fc.record({ kind: kind("outside"), gated: fc.boolean(), fails: fc.boolean(), recover: fc.boolean() })],
);
const step = weighted<Step>(
  [2, fc.record({ mode: kind("write"), plain: kind(false, false, true), acts: fc.array(writeAct, { maxLength: 4 }) })],
  [1, fc.record({ mode: kind("read"), plain: kind(false, false, true), acts: fc.array(commonAct, { maxLength: 2 }) })],
);
const sender = fc.nat(SENDERS - 1);
const move = weighted<Move>(
  [10, fc.record({ kind: kind("send"), sender, steps: fc.tuple(step) })],
  [2, fc.record({ kind: kind("send"), sender, steps: fc.array(step, { minLength: 2, maxLength: 3 }) })],
  [1, fc.record({ kind: kind("stop"), sender })],
  [2, fc.record({ kind: kind("transaction"), sender, steps: fc.array(step, { maxLength: 3 }), commit: fc.boolean() })],
  [10, fc.record({ kind: kind("open", "open", "open", "withdraw", "cancel"), pick: fc.nat(20) })],
  [10, fc.record({ kind: kind("tick", "slice", "overdue", "rest", "rest") })],
);

export const plans: fc.Arbitrary<Plan> = fc.record({
  rollback: fc.boolean(),
  mailboxLimit: fc.constantFrom(1000, 1000, 3),
  slowLife: fc.boolean(),
  moves: fc.array(move, { maxLength: 80, size: "max" }),
});
