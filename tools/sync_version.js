// `npm version` runs this between changing package.json and committing, so that deno.json follows.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { npmConfig, root, write } from "./project.js";

const path = join(root, "deno.json");
// As text, to keep the file's layout.
write(path, readFileSync(path, "utf8").replace(/"version": "[^"]*"/, `"version": "${npmConfig.version}"`));
