// The same actors on two threads, where most of their messages cross from one to the other.

import { configure } from "@soloist/actors";

export { open } from "./soloist_actors.js";

configure({ threads: 2 });
