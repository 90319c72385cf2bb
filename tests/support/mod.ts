// What tests share, on every runtime. docs/contributing/development.md shows how to use it.

export { type Child, type Outcome, runCommand, spawnCommand } from "./child.ts";
export { isDeno, runFixture, spawnFixture } from "./fixture.ts";
export { tempFolder } from "./temp_folder.ts";
export { inThread, spawnThread, type Thread, type ThreadKind, threadKinds } from "./thread.ts";
