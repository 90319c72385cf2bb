const { once } = require("node:events");
const { isMainThread, Worker } = require("node:worker_threads");
const { configure, view } = require("@soloist/actors");
const { settings } = require("./settings.cjs");

async function main() {
  configure({ threads: 2 });
  await settings.move(1, 2);
  await once(new Worker(__filename), "exit");
  const here = await view(settings);
  console.log(JSON.stringify(here.current));
}

if (isMainThread) main();
else settings.move(51.5, -0.1);
