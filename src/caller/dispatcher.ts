// Finds the way from this thread to each actor.
import { RESUME_VIEW, VIEW } from "../actor/operations.ts";
import type { ActorInfo } from "../base/types.ts";
import type { Host } from "../host/host.ts";
import type { Extension } from "../values/wire/mod.ts";
import type { Call, Transport } from "./call.ts";
import { enqueue, hubForMessage, isClear, type Task } from "./connection.ts";
import { DirectOutlet } from "./direct_outlet.ts";
import type { Hub } from "./hub.ts";
import { OpenView } from "../features/views/open_view.ts";
import { Outlet } from "./outlet.ts";
import { sending } from "./sending.ts";

type AnyOutlet = Outlet | DirectOutlet;

/** Sends each call to the host that its actor belongs on. There is one on each thread. */
export class Dispatcher implements Transport {
  readonly extension: Extension;
  /** On a host's thread, that host. */
  host: Host | undefined;
  readonly #outlets = new WeakMap<Hub, Map<number | string, AnyOutlet>>();

  constructor(extension: Extension) {
    this.extension = extension;
  }

  send(call: Call): void {
    sending[0]++;
    try {
      const known = call.member.carrier as AnyOutlet | undefined;
      if (known && isClear(call) && known.reserve()) return known.send(call);
      const hub = hubForMessage(call);
      if (hub) return this.sendThrough(hub, call);
      call.keep(this.extension);
      enqueue(new WaitingCall(this, call));
    } finally {
      sending[0]--;
    }
  }

  /** @throws If the call is refused. */
  sendThrough(hub: Hub, call: Call): void {
    if (hub.remote) return hub.remote.send(call);
    const { member } = call, { key } = member, address = hub.state.serving(member.address);
    const place = hub.place(address.name, hub.state.claim(address), key, address.ownThread);
    if (call.operation === VIEW || call.operation === RESUME_VIEW) holdView(hub, call);
    const outlet = this.#outletTo(hub, place);
    member.firstRoute = outlet.routeOf(address);
    member.carrier = outlet;
    outlet.send(call);
  }

  /** Adds the messages that this thread has sent and their hosts have not looked at, as when one is blocked. */
  addUnread(hub: Hub, rows: ActorInfo[]): ActorInfo[] {
    for (const outlet of this.#outlets.get(hub)?.values() ?? []) {
      if (!outlet.hasUnread) continue;
      const count = outlet.countUnread();
      for (const row of rows) row.queued += count(row.name, row.key);
    }
    return rows;
  }

  #outletTo(hub: Hub, place: number | string): AnyOutlet {
    let outlets = this.#outlets.get(hub);
    if (!outlets) this.#outlets.set(hub, outlets = new Map());
    const known = outlets.get(place);
    if (known?.reserve()) return known;
    const here = hub.host ?? (this.host?.place === place ? this.host : undefined);
    const forget = (): unknown => outlets.get(place) === outlet && outlets.delete(place);
    const outlet: AnyOutlet = here ? new DirectOutlet(hub, here) : new Outlet(hub, place, this.extension, forget);
    outlets.set(place, outlet);
    return outlet;
  }
}

/**
 * Gives the view a slot in the heap, ahead of the call that has its actor publish there.
 * @throws {RangeError} If the heap is full.
 */
function holdView({ state: { views } }: Hub, { member, operation }: Call): void {
  const held = OpenView.of(member).attach(views.place, () => views.hold(member.address.name, member.key));
  if (operation === RESUME_VIEW) held.slot.resume();
}

class WaitingCall implements Task {
  readonly #dispatcher: Dispatcher;
  readonly #call: Call;

  constructor(dispatcher: Dispatcher, call: Call) {
    this.#dispatcher = dispatcher;
    this.#call = call;
  }

  get message(): Call {
    return this.#call;
  }

  run(hub: Hub): void {
    this.#call.forward((call) => this.#dispatcher.sendThrough(hub, call));
  }

  fail(error: unknown): void {
    if (this.#call.settled) this.#call.dropped();
    else this.#call.finish(true, error);
  }
}
