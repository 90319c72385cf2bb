// A store for express-rate-limit. Several limiters may share a map, if each has its own store and prefix.
//
//   app.use(rateLimit({ windowMs: 60_000, limit: 100, store: new RateLimitStore(sharedMap("hits"), "api:") }));
import type { SharedMap } from "@soloist/actors/collections";

export class RateLimitStore {
  readonly prefix: string;
  readonly #map: SharedMap<Record<string, number>>;
  #ttl = 60_000;

  constructor(map: SharedMap<Record<string, number>>, prefix = "") {
    this.#map = map;
    this.prefix = prefix;
  }

  init({ windowMs }: { windowMs: number }): void {
    this.#ttl = windowMs;
  }

  async increment(key: string, amount = 1): Promise<{ totalHits: number; resetTime: Date }> {
    const { value, expiresAt } = await this.#map.increment(this.prefix + key, amount, { ttl: this.#ttl });
    return { totalHits: value, resetTime: new Date(expiresAt!) };
  }

  async decrement(key: string): Promise<void> {
    // The window may have ended, or the key been reset, since the hit being undone. Do not start a new window for it.
    if (!await this.#map.has(this.prefix + key)) return;
    // If the window ended just after that check, the count is now negative, so bring it back to zero.
    if ((await this.increment(key, -1)).totalHits < 0) await this.increment(key);
  }

  async resetKey(key: string): Promise<void> {
    await this.#map.delete(this.prefix + key);
  }

  resetAll(): Promise<void> {
    return this.#map.clear({ prefix: this.prefix });
  }
}
