// Where in a module a call was made, from V8's own record of the stack, which source maps have not touched.
import { fileURLToPath } from "node:url";

/** The part of V8's CallSite that is used here. Deno lacks the last two methods. */
interface Frame {
  getScriptNameOrSourceURL(): string | null | undefined;
  getLineNumber(): number | null;
  getColumnNumber(): number | null;
  getScriptHash?(): string;
  getEnclosingLineNumber?(): number | null;
  getEnclosingColumnNumber?(): number | null;
}

/** The location of one call by the module at `url`. It is cheap to create, because the stack is parsed lazily. */
export class CallSite {
  readonly #url: string;
  readonly #trace: Error;
  /** How many frames of the library's are above the module's. */
  readonly #depth: number;
  #read: Frame[] | undefined;

  constructor(url: string, depth: number) {
    this.#url = url;
    this.#trace = new Error();
    this.#depth = depth + 1;
  }

  /** Whether the runtime loaded the module as it is on disk, and not a bundler, a dev server or a test runner. */
  get native(): boolean {
    const scripts = this.#frames.map(scriptOf);
    const caller = scripts[scripts.lastIndexOf(this.#path) + 1];
    return scripts.length === 0 || scripts.includes(this.#url) || caller === "node:internal/modules/cjs/loader";
  }

  /** Whether the two sites are certainly different declarations in one module, not one declaration evaluated twice. */
  isOtherDeclarationThan(other: CallSite): boolean {
    if (this.#url !== other.#url) return false;
    const [mine, theirs] = [this.#statement(), other.#statement()];
    if (mine.scope === undefined || mine.scope !== theirs.scope) return false;
    // The runtime evaluates an ES module only once per URL, so even two calls from one statement are two declarations.
    return mine.scope === this.#url || mine.position !== theirs.position;
  }

  /** The call's position, which is comparable only within one scope: a version of the file, or a bundle's function. */
  #statement(): { scope: string | undefined; position: string } {
    const own = this.#frames.filter((frame) => [this.#url, this.#path].includes(scriptOf(frame)));
    const frames = own.length > 0 ? own : this.#frames.slice(0, 1);
    const position = frames.map((frame) => `${frame.getLineNumber()}:${frame.getColumnNumber()}`).join();
    if (frames.length === 0) return { scope: undefined, position };
    if (scriptOf(frames[0]) === this.#url) return { scope: this.#url, position };
    const [frame] = frames, hash = frame.getScriptHash?.() || undefined;
    if (!hash || own.length > 0) return { scope: hash, position };
    // A bundle may hold the module twice, each copy in a function of its own.
    return { scope: `${hash} ${frame.getEnclosingLineNumber?.()}:${frame.getEnclosingColumnNumber?.()}`, position };
  }

  /** The module's name in stack frames if it was not loaded as a native ES module: its file path. */
  get #path(): string {
    return this.#url.startsWith("file:///") ? fileURLToPath(this.#url) : this.#url;
  }

  get #frames(): Frame[] {
    if (this.#read) return this.#read;
    const hooks = Error as { prepareStackTrace?: unknown }, { prepareStackTrace } = hooks;
    // `Reflect.set` fails silently if the built-in objects are frozen. The stack is then a string, and gives no frames.
    Reflect.set(hooks, "prepareStackTrace", (_: Error, frames: Frame[]) => frames);
    const stack: unknown = this.#trace.stack;
    Reflect.set(hooks, "prepareStackTrace", prepareStackTrace);
    return this.#read = Array.isArray(stack) ? stack.slice(this.#depth) : [];
  }
}

function scriptOf(frame: Frame): string {
  return frame.getScriptNameOrSourceURL() ?? "";
}
