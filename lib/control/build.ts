import { SetupError } from "../base/mod.ts";
import { type App, assembleApp, type Supervision } from "../core/mod.ts";
import type { AppSetUp } from "./types.ts";

/**
 * Runs a set-up, and returns its app. One that is left half built is stopped. `prepare` sees the
 * app before the set-up does, and `last` is the app that it is to replace.
 */
export async function buildApp(
  setUp: AppSetUp,
  supervision: Supervision,
  { last, prepare }: { last: App | undefined; prepare(app: App): void },
): Promise<App> {
  let created: App | undefined;
  try {
    const returned = await setUp((options = {}) => {
      if (created) throw misuse("must create only one app with the function that it is given");
      if (last && options.store === last.store) {
        throw misuse("must open a new store each time, since an app closes its own");
      }
      const app = created = assembleApp(options, supervision);
      prepare(app);
      return app;
    });
    if (!created || returned !== created) {
      throw misuse("must create its app with the function that it is given, and return it");
    }
    if (created.status !== "created") throw misuse("must not start its app, or make it listen");
    return created;
  } catch (error) {
    await created?.stop();
    throw error;
  }
}

function misuse(rule: string): SetupError {
  return new SetupError("invalid_state", `The set-up of supervise() ${rule}`);
}
