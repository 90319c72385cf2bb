// Routes this thread's calls to their actors.
import { actorId } from "../actor/address.ts";
import { operationOf } from "../actor/operations.ts";
import type { ActorInfo } from "../base/types.ts";
import { Host } from "../host/host.ts";
import type { Extension } from "../values/wire/mod.ts";
import type { Call, Transport } from "./call.ts";
import { enqueue, hubForMessage, maySendNow, type Task } from "./connection.ts";
import { DirectOutlet } from "./direct_outlet.ts";
import type { Hub } from "./hub.ts";
import { Outlet } from "./outlet.ts";
import { sending } from "./outstanding.ts";

type AnyOutlet = Outlet | DirectOutlet;

/** In a group of processes, a hub's `remote` takes all calls for as long as another process owns the actors. */
type AnyHub = Hub & { readonly remote?: Transport };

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
      if (known && maySendNow(call) && known.reserve()) return known.send(call);
      const hub = hubForMessage(call);
      if (hub) return this.sendThrough(hub, call);
      call.copyAndWait(this.extension);
      enqueue(new WaitingCall(this, call));
    } finally {
      sending[0]--;
    }
  }

  /** @throws If the call is refused. */
  sendThrough(hub: AnyHub, call: Call): void {
    if (hub.remote) return hub.remote.send(call);
    const { member } = call, { key } = member, address = hub.state.servingAddress(member.address);
    const { hosts } = hub, ordinal = hub.state.claim(address);
    const place = hosts instanceof Host ? 0 : hosts.place(address.name, ordinal, key, address.ownThread);
    operationOf(call.operation).beforeRouting?.(member, hub.state.heap);
    const outlet = this.#outletTo(hub, place);
    member.firstRoute = outlet.routeOf(address);
    member.carrier = outlet;
    outlet.send(call);
  }

  /** Adds to each row's `queued` the messages from this thread that a host, perhaps blocked, has not read yet. */
  addUnread(hub: Hub, rows: ActorInfo[]): ActorInfo[] {
    for (const outlet of this.#outlets.get(hub)?.values() ?? []) {
      if (!outlet.hasUnread) continue;
      const unread = outlet.backlog.snapshot();
      for (const row of rows) row.queued += unread.count(actorId(row.name, row.key));
    }
    return rows;
  }

  #outletTo(hub: Hub, place: number | string): AnyOutlet {
    let outlets = this.#outlets.get(hub);
    if (!outlets) this.#outlets.set(hub, outlets = new Map());
    const known = outlets.get(place);
    if (known?.reserve()) return known;
    const forget = (): unknown => outlets.get(place) === outlet && outlets.delete(place);
    const hosts = this.host?.place === place ? this.host : hub.hosts;
    const outlet: AnyOutlet = hosts instanceof Host
      ? new DirectOutlet(hub, hosts)
      : new Outlet(hosts, place, this.extension, forget);
    outlets.set(place, outlet);
    return outlet;
  }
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
