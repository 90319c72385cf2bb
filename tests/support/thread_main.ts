// The entry of the threads that thread.ts starts.

import { parentPort } from "node:worker_threads";

export interface Request {
  id: number;
  module: string;
  name: string;
  args: unknown[];
}

export interface Reply {
  id: number;
  value?: unknown;
  error?: object;
}

async function answer({ id, module, name, args }: Request): Promise<Reply> {
  try {
    return { id, value: await (await import(module))[name](...args) };
  } catch (thrown) {
    const error = thrown as Error;
    return { id, error: { ...error, name: error.name, message: error.message, stack: error.stack } };
  }
}

if (parentPort) {
  parentPort.on("message", async (request) => parentPort!.postMessage(await answer(request)));
} else {
  const scope = globalThis as unknown as Worker;
  scope.onmessage = async ({ data }) => scope.postMessage(await answer(data));
}
