/**
 * The store, and the state, cache and locks that are built on it.
 * @module
 */
export { exportStore, importStore, type StoreImportOptions } from "./backup.ts";
export { type Cache, type CacheOptions, type CacheSetOptions, createCache } from "./cache.ts";
export type { CacheEntry } from "./cache-shelf.ts";
export { type CacheStorage, type MemoryCacheOptions, memoryCacheStorage } from "./cache-storage.ts";
export type {
  Collection,
  CollectionFilter,
  CollectionItem,
  CollectionListOptions,
  CollectionPage,
} from "./collection.ts";
export { checkStore } from "./check-store.ts";
export { copyValue } from "./copy.ts";
export { type KvStoreOptions, openKvStore } from "./kv/kv-store.ts";
export type { AcquireOptions, Lease, Lock } from "./lock.ts";
export { createLocks, type LockOptions, type Locks, type SemaphoreOptions } from "./locks.ts";
export type { RedisConnection } from "./redis/connection.ts";
export type { RedisStoreOptions } from "./redis/options.ts";
export { openRedisStore, redisOf } from "./redis/redis-store.ts";
export { openStoreAt } from "./location.ts";
export { storeOnce } from "./once.ts";
export { deleteUnder, scan } from "./scan.ts";
export { MAX_COMMIT_KEYS } from "./store.ts";
export { createState, type State, type StateImportOptions, type StateSetOptions } from "./state.ts";
export { writeAtomically } from "./state-file.ts";
export type { StateExportOptions, StateFilter } from "./state-transfer.ts";
export type {
  Store,
  StoreCheck,
  StoreCommit,
  StoreEntry,
  StoreKey,
  StoreListOptions,
  StoreWrite,
} from "./store.ts";
