// A store for express-rate-limit. Limiters may share a map, each with a store and a prefix of its own.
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
    // The window may have ended, or the key been reset, since the hit that this takes back. That must not start another.
    if (!await this.#map.has(this.prefix + key)) return;
    // If it ends just now, the count must not go below zero.
    if ((await this.increment(key, -1)).totalHits < 0) await this.increment(key);
  }

  async resetKey(key: string): Promise<void> {
    await this.#map.delete(this.prefix + key);
  }

  resetAll(): Promise<void> {
    return this.#map.clear({ prefix: this.prefix });
  }
}
