// Express on three processes, with sessions and a rate limit that all of them share, and no Redis.
//
//   npm install express @soloist/actors
//   node server.js                       or: pm2 start server.js -i 3
//   curl -c jar -X POST localhost:3000/login/ada
//   curl -b jar localhost:3000/hello     answers five times a minute
import { shareAcrossProcesses } from "@soloist/actors/processes";
import express from "express";
import cluster from "node:cluster";
import { randomUUID } from "node:crypto";
import process from "node:process";
import { limiter, sessions } from "./state.js";

// The primary gets here before it forks, so it is the owner, and a worker's death loses nothing.
await shareAcrossProcesses(process.env.ACTORS_FOLDER ?? ".soloist");

if (cluster.isPrimary) {
  for (let i = 0; i < 3; i++) cluster.fork();
  cluster.on("exit", (worker) => worker.exitedAfterDisconnect || cluster.fork());
} else {
  const app = express();

  app.post("/login/:user", async (request, response) => {
    const id = randomUUID();
    await sessions.set(id, request.params.user);
    response.cookie("session", id, { httpOnly: true, sameSite: "strict" }).sendStatus(204);
  });

  app.get("/hello", async (request, response) => {
    const user = await sessions.get(/\bsession=([\w-]+)/.exec(request.headers.cookie)?.[1] ?? "");
    if (!user) return response.sendStatus(401);
    response.status(await limiter(user).admit() ? 200 : 429).json({ user, worker: process.pid });
  });

  const server = app.listen(Number(process.env.PORT ?? 3000), "127.0.0.1", () => {
    console.log(`Worker ${process.pid} listens on port ${server.address().port}`);
  });
}
