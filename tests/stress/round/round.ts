// The round that this thread is in.

import { Journal } from "./journal.ts";
import { planOf } from "./plan.ts";
import { joined } from "./setup.ts";

export const setup = joined();
export const plan = planOf(setup.seed);
export const journal = new Journal(setup.memory);

Object.assign(globalThis, { [Symbol.for("soloist.ringBytes")]: plan.ringBytes });
