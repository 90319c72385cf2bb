import { readFileSync } from "node:fs";
import { tallies } from "./actors.ts";
import { liveHeap } from "./heap.ts";

const MIB = 2 ** 20;

export type Sample = Partial<Record<"main heap" | "hosts' heaps" | "RSS" | "threads", number>>;

function status(field: string): number {
  return Number(readFileSync("/proc/self/status", "utf8").match(`\n${field}:\\s*(\\d+)`)![1]);
}

async function hostHeaps(): Promise<number> {
  const byThread = new Map<number, number>();
  for (const ref of tallies) byThread.set(await ref.thread(), await ref.heap());
  return [...byThread.values()].reduce((sum, bytes) => sum + bytes);
}

/** Sizes are in MiB. Measuring the hosts makes them collect garbage, which would flatter RSS, so that comes last. */
export async function sample(withHosts: boolean): Promise<Sample> {
  const readings = { "main heap": liveHeap() / MIB, RSS: status("VmRSS") / 1024, threads: status("Threads") };
  return withHosts ? { ...readings, "hosts' heaps": await hostHeaps() / MIB } : readings;
}
