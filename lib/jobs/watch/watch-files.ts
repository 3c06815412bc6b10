import { checkKeys, checkText, SetupError, show, whileDeclaring } from "../../base/mod.ts";
import type { App } from "../../core/mod.ts";
import { runWithApp } from "../service.ts";
import { readSettings, readTerms, SETTING_KEYS, TERM_KEYS } from "./options.ts";
import type { FileHandler, FileWatcher, FileWatcherChanges, FileWatcherOptions } from "./types.ts";
import { Watcher } from "./watcher.ts";

/**
 * Tells a handler of the files that are created, changed, deleted or renamed in a folder while the
 * app runs. A file is told of once it has been left alone for a moment, so one save is one event.
 *
 * @example
 * ```ts
 * watchFiles(app, { path: "sites/:site", include: "*.json" }, ({ type, name, params }) => {
 *   app.log.info(`${name} of ${params.site} was ${type}`);
 * });
 * ```
 */
export function watchFiles(
  app: App,
  options: FileWatcherOptions,
  handler: FileHandler,
): FileWatcher {
  checkKeys("watchFiles", options, [...SETTING_KEYS, ...TERM_KEYS]);
  const name = options.name === undefined ? String(options.path) : checkText("name", options.name);
  const subject = `The file watcher ${show(name)}`;
  const read = (terms: object) =>
    whileDeclaring(subject, () => readTerms(terms as FileWatcherChanges));
  const settings = whileDeclaring(subject, () => readSettings(options, subject, app.root));
  const watcher = new Watcher(app, settings, read({ ...options, handler }));
  const attached = runWithApp(app, watcher);
  const listed = app.shared(watchersOf);
  const handle: FileWatcher = {
    name,
    folder: settings.selection.folder,
    ready: () => watcher.ready,
    async scan() {
      if (!watcher.isStarted) throw new SetupError("invalid_state", `${subject} is not watching`);
      await watcher.scan();
    },
    edit(changes) {
      checkKeys("watcher.edit", changes, [...TERM_KEYS, "handler"]);
      watcher.terms = read({ ...watcher.terms, ...changes });
    },
    status: () => watcher.status(),
    remove() {
      listed.delete(handle);
      attached.remove();
    },
  };
  listed.add(handle);
  return handle;
}

/** The app's file watchers, oldest first. */
export function listFileWatchers(app: App): FileWatcher[] {
  return [...app.shared(watchersOf)];
}

function watchersOf(): Set<FileWatcher> {
  return new Set();
}
