// The quick start with no worker of its own, for set-ups in which the program could not start one from this file.
import { configure, view } from "@soloist/actors";
import { settings } from "./settings.ts";

configure({ threads: 2 });
await settings.move(1, 2);
await settings.move(51.5, -0.1);
console.log(JSON.stringify((await view(settings)).current));
