// The core's interface for stores, and for actors that store their state in a way of their own.
export { decodeAndMigrate } from "../actor/migrate.ts";
export { type OpenPersistence, OWN_PERSISTENCE, Persistence } from "../actor/persistence.ts";
export {
  type Catalog,
  type Change,
  type Contents,
  type Due,
  type DuePlace,
  type KeyPage,
  onStoresEnd,
  type PendingWrite,
  recovery,
  type Row,
  type RowChanges,
  type Rows,
  type Storage,
  type Stored,
} from "../actor/storage.ts";
