// Actors that talk to each other, beside Erlang's gen_server.

import { program } from "../driver/programs.js";

const PRINT_RELEASE = ["-noshell", "-eval", "io:put_chars(erlang:system_info(otp_release)), halt()."];

export const labels = { erlang: "Erlang", soloist_actors: "Soloist", soloist_two_threads: "Soloist, threads: 2" };
export const units = { messages: "messages/s" };
export const programs = { erlang: program("Erlang/OTP", "erl", PRINT_RELEASE, /^(\d+)/) };

function between(pattern, title, size, atLeast) {
  return {
    id: `actors-${pattern}`,
    title,
    probe: "actors",
    settings: { pattern, size },
    contestants: ["soloist_actors", "erlang", "soloist_two_threads"],
    targets: [{ figure: "messages", against: "erlang", atLeast }],
    on: ["deno"],
    maxRounds: 3,
  };
}

export const rows = [
  between("ping", "ping-pong, 100,000 calls", 100_000, 2),
  between("flood", "flood, 500,000 tells", 500_000, 1),
  between("ring", "ring of 100, 200,000 tells", 200_000, 1),
  between("tree", "tree of 100,000 leaves", 100_000, 1.5),
];
