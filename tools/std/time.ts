// Stands in for @std/testing/time where JSR is out of reach. Like the real one, it replaces `Date` and the global timers.

interface Pending {
  due: number;
  readonly period: number | undefined;
  readonly run: () => void;
}

const REPLACED = ["Date", "setTimeout", "clearTimeout", "setInterval", "clearInterval"] as const;
const real = Object.fromEntries(REPLACED.map((name) => [name, globalThis[name]])) as unknown as typeof globalThis;

export class FakeTime {
  #now: number;
  #lastId = 0;
  readonly #pending = new Map<number, Pending>();

  constructor(start: number | string | Date = Date.now()) {
    if (globalThis.Date !== real.Date) throw new Error("Cannot construct FakeTime: time is already faked");
    this.#now = new Date(start).getTime();
    const now = (): number => this.#now;
    const clear = (id: number): void => void this.#pending.delete(id);
    const set = (repeats: boolean) => (work: (...args: unknown[]) => void, delay = 0, ...args: unknown[]): number => {
      const wait = Math.max(Math.floor(delay), repeats ? 1 : 0);
      this.#pending.set(++this.#lastId, {
        due: now() + wait,
        period: repeats ? wait : undefined,
        run: () => work(...args),
      });
      return this.#lastId;
    };
    Object.assign(globalThis, {
      Date: new Proxy(real.Date, {
        construct: (date, args) => Reflect.construct(date, args.length > 0 ? args : [now()]),
        get: (date, key) => key === "now" ? now : Reflect.get(date, key),
      }),
      setTimeout: set(false),
      setInterval: set(true),
      clearTimeout: clear,
      clearInterval: clear,
    });
  }

  get now(): number {
    return this.#now;
  }

  set now(time: number) {
    if (time < this.#now) throw new RangeError("Cannot set the time back");
    for (let next; (next = this.#earliest()) && next[1].due <= time;) {
      const [id, timer] = next;
      this.#now = timer.due;
      if (timer.period === undefined) this.#pending.delete(id);
      else timer.due += timer.period;
      timer.run();
    }
    this.#now = time;
  }

  tick(ms = 0): void {
    this.now += ms;
  }

  async tickAsync(ms = 0): Promise<void> {
    await this.runMicrotasks();
    this.now += ms;
  }

  runMicrotasks(): Promise<void> {
    return new Promise((resolve) => real.setTimeout(resolve, 0));
  }

  restore(): void {
    Object.assign(globalThis, real);
  }

  [Symbol.dispose](): void {
    this.restore();
  }

  #earliest(): [number, Pending] | undefined {
    return [...this.#pending].sort(([, a], [, b]) => a.due - b.due)[0];
  }
}
