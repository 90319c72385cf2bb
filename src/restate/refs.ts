// Sending refs between machines. A module's URL means nothing on another machine, and an engine's headers may be
// secret, so a ref is sent by name, and the receiver supplies the rest.
import { dispatcher, type PackedRef } from "../interface/calling.ts";
import { actorLabel, type Address, findDeclared } from "../interface/hosting.ts";
import { type Extension, Refusal } from "../interface/values.ts";
import { digest } from "./names.ts";

/** Part of the stored format. */
interface ClusterRef {
  readonly name: string;
  readonly key: string;
  readonly family: boolean;
  readonly handlers: readonly string[];
  readonly timeout?: number;
}

/** The extension for the arguments, results and state of the cluster actors at `home`. */
export function clusterValues(home: Address): Extension {
  const local = dispatcher.extension;
  return {
    errors: local.errors,
    pack(value: object): ClusterRef | undefined {
      const packed = local.pack(value) as PackedRef | undefined;
      if (!packed) return undefined;
      const { address, key, timeout } = packed;
      if (!address.engine) {
        const remedy = "Give that actor an engine too, or send plain data";
        throw new Refusal(`a ref of the local actor ${actorLabel(address, key)}`, remedy);
      }
      const ref = { name: address.name, key, family: address.family, handlers: address.handlers };
      return timeout === undefined ? ref : { ...ref, timeout };
    },
    unpack(data: unknown): object {
      const ref = data as ClusterRef;
      const declared = findDeclared(ref.name)?.address;
      const address = declared?.engine ? declared : neighbour(home, ref);
      return local.unpack({ address, key: ref.key, timeout: ref.timeout } satisfies PackedRef);
    },
  };
}

/** An actor that this thread has not declared is taken to be on the cluster that its ref came from. */
function neighbour(home: Address, { name, family, handlers }: ClusterRef): Address {
  // This module URL is never imported. It distinguishes refs that share a name but differ in cluster or handlers.
  const module = `cluster:${digest([home.engine!.config, handlers])}`;
  return { ...home, name, family, module, handlers, script: false };
}
