// One of several calling threads. It runs a pass for each message.

import { parentPort, workerData } from "node:worker_threads";
import { pass } from "./drive.js";
import { workOf } from "./work.js";

const { job, port } = workerData;
const work = await workOf(job.work, await (await import(job.adapter)).open(job, port));
parentPort.on("message", async (order) => parentPort.postMessage(await pass(work, order)));
parentPort.postMessage("ready");
