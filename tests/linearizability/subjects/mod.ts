import type { Subject } from "../subject.ts";
import { actorSubject } from "./actor.ts";
import { cellSubject } from "./cell.ts";
import { consumersSubject } from "./consumers.ts";
import { counterSubject } from "./counter.ts";
import { mapSubject } from "./map.ts";
import { queueSubject } from "./queue.ts";
import { transactionSubject } from "./transaction.ts";
import { viewSubject } from "./view.ts";

export const subjects = {
  actor: actorSubject as Subject,
  view: viewSubject as Subject,
  counter: counterSubject as Subject,
  cell: cellSubject as Subject,
  map: mapSubject as Subject,
  queue: queueSubject as Subject,
  consumers: consumersSubject as Subject,
  transaction: transactionSubject as Subject,
};
