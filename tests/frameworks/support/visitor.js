// Runs inside the namespace. It starts the command in its arguments, whose output goes to stderr, and for each line
// "ID PATH" of its input asks that server and prints "answer ID BODY".
import { spawn } from "node:child_process";
import process from "node:process";
import { createInterface } from "node:readline";
import { setTimeout as pause } from "node:timers/promises";

const [program, ...args] = process.argv.slice(2);
const server = spawn(program, args, { stdio: ["ignore", 2, 2], detached: true });

server.on("exit", (code) => process.exit(code ?? 1));
process.on("SIGTERM", () => process.exit());
process.on("exit", () => {
  try {
    process.kill(-server.pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
});

async function get(path) {
  for (;; await pause(50)) {
    try {
      return await (await fetch(`http://127.0.0.1:${process.env.PORT}${path}`)).text();
    } catch (error) {
      if (error.cause?.code !== "ECONNREFUSED") throw error;
    }
  }
}

for await (const line of createInterface(process.stdin)) {
  const [id, path] = line.split(" ");
  console.log(`answer ${id} ${JSON.stringify(await get(path))}`);
}
process.exit();
