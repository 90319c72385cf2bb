import { actor } from "@soloist/actors";

export const first = actor(import.meta.url, { name: "twice", init: () => 1, on: {} });
export const second = actor(import.meta.url, { name: "twice", init: () => 2, on: {} });
