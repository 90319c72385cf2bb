// Turns in order, from which a cancelled one leaves in constant time.
import { List } from "../base/list.ts";
import type { Turn } from "./turn.ts";

export class TurnList extends List<Turn> {}
