import { SetupError } from "../base/mod.ts";
import type { Store } from "./store.ts";

const METHODS = ["get", "list", "commit", "close"] as const;

/** Returns the option `store` if it is one. A bad value is not shown: a URL may hold a password. */
export function checkStore(store: Store): Store {
  const missing = METHODS.filter((name) => typeof store?.[name] !== "function");
  if (missing.length === 0) return store;
  throw new SetupError(
    "invalid_option",
    `Option "store" must be a Store, such as openKvStore gives; it lacks ${missing.join(", ")}`,
  );
}
