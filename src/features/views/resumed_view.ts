// Brings a view up to date that was opened with an earlier owner of the group. Nobody has asked to start the actor, so
// nothing here runs `init` or writes to the store. An actor that starts later publishes as it starts.
import { makeFrom } from "../../base/plugin.ts";
import type { Actor } from "../../actor/actor.ts";
import { actorLabel } from "../../actor/address.ts";
import { revive } from "../../actor/migrate.ts";
import { VIEW } from "../../actor/operations.ts";
import type { HostServices } from "../../actor/host_services.ts";
import type { Spec } from "../../actor/spec.ts";
import { internalSender, Turn } from "../../actor/turn.ts";

/** If the actor's view has been resumed since it last looked, has it publish ahead of the messages that are waiting. */
export function publishIfResumed(actor: Actor): void {
  const { instance } = actor;
  if (!instance.findResumedView() || instance.showing) return;
  const handler = { operation: VIEW, mode: "read", run: () => instance.showState(VIEW) } as const;
  instance.showing = new Turn(internalSender(() => instance.showing = undefined), 0, handler, [undefined]);
  actor.deliverTimer(instance.showing, true);
}

/**
 * Publishes the stored state of an actor that has published nothing here. False if the view has no slot in the heap.
 * @throws What reading the store, `migrate` or `view` throws.
 */
export async function publishStored(
  spec: Spec,
  key: string,
  services: HostServices,
  actor: Actor | undefined,
): Promise<boolean> {
  const { address, store } = spec, publisher = services.publisher(address, key);
  if (!publisher) return false;
  // An actor that is stopping publishes no more, and its last commit may still be pending.
  await actor?.instance.persistence?.drain();
  if (!store || !spec.view || publisher.slot.hasValue) return true;
  const storage = await makeFrom(store), label = actorLabel(address, key);
  const stored = await storage.open(address.name, key, label, services.owner, spec.signature);
  try {
    if (!stored) return true;
    const failure = `Cannot load ${label} from ${storage.label}`;
    const state = await revive(spec, stored.version, () => storage.decode(stored.bytes), failure);
    // Whatever the actor has published meanwhile is at least as new.
    if (!publisher.slot.hasValue) publisher.prepare(spec.view(state))();
    return true;
  } finally {
    storage.close(false);
  }
}
