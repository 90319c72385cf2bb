// Pools: one ref that stands for several members of a family. A pool is a transport on the calling thread, which hands
// each call to a free member (pool.ts). The actors' threads know nothing of it.
export { Pool, pool } from "./pool.ts";
