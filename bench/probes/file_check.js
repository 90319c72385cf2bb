// The share of a stored call that goes on looking at the file and its folder. Comparing rates would drown it in the noise
// of the disk, so this times the runtime's `stat` itself, with the actor on this thread. It cannot see a look
// that slows the next fsync, which shows in the row of stored calls instead.

import assert from "node:assert/strict";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { configure } from "@soloist/actors";

export async function prepare(job) {
  const files = globalThis.Deno ?? fs, { statSync } = files;
  let spent = 0, calls = 0;
  files.statSync = (path, options) => {
    const began = performance.now();
    try {
      return statSync(path, options);
    } finally {
      spent += performance.now() - began;
    }
  };
  syncBuiltinESMExports();
  configure({ threads: 0 });
  const { bystander } = await import(job.adapter);

  async function share(duration) {
    const began = performance.now();
    for (spent = 0; performance.now() - began < duration; calls++) await bystander.add();
    assert.ok(spent > 0, "The library looks at its files in some other way");
    return spent / (performance.now() - began) * 100;
  }

  await share(job.warmUp);
  return {
    round: async () => ({ checkShare: await share(job.duration) }),
    finish: async () => assert.equal(await bystander.add(), calls + 1),
  };
}
