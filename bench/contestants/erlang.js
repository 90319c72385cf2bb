// Erlang with its default schedulers, in a process that takes one order a line.

import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { Child } from "../driver/child.js";

export function open({ folder }) {
  execFileSync("erlc", ["-o", folder, fileURLToPath(new URL("./actors.erl", import.meta.url))]);
  const erlang = new Child("erl", ["-noshell", "-pa", folder, "-s", "actors", "main"]);
  return {
    async run(pattern, size) {
      erlang.send(`${pattern} ${size}`);
      return Number((await erlang.expect(/^counted (\d+)/, 20_000))[1]);
    },
    close: () => erlang.end(1000),
  };
}
