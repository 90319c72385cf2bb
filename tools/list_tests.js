// Prints the files that `deno task test` runs without type checking: the quick and slow suites, less tests/types.

import { filesOfSuite } from "./suites.js";

console.log(filesOfSuite("all").filter((file) => !file.startsWith("tests/types/")).join(" "));
