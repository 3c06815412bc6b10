import { basename, dirname } from "node:path";
import { type Awaitable, checkKeys, invalidOption, resolvePath } from "../../base/mod.ts";
import { type Compression, FileMemory, HttpError } from "../../http/mod.ts";
import type { Hooks } from "../pipeline/hooks.ts";
import type { RequestContext } from "../request/context.ts";
import type { DeclaredRoute } from "../routing/declared-route.ts";
import { decodePart } from "../routing/path.ts";
import { mayOverlap, type Pattern } from "../routing/pattern.ts";
import { PathTree } from "../routing/tree.ts";
import { ownPathOf, ServedFolder, type Target } from "./folder.ts";
import type { SendFileOptions, StaticOptions } from "./options.ts";
import { resolveStatic } from "./settings.ts";

const SEND_FILE_KEYS = ["from", "download", "type", "cache", "browse", "dotfiles"];

interface Mount {
  readonly route: DeclaredRoute;
  readonly folder: ServedFolder;
  readonly path: string;
  readonly tree: PathTree<true>;
}

/** A mount that covers a path. */
interface Cover {
  readonly mount: Mount;
  /** What the mount's pattern captured. */
  readonly values: string[];
  /** The names below the mount's prefix. */
  readonly names: readonly string[];
}

/** The mount that is to answer a request. */
export interface Claim {
  readonly route: DeclaredRoute;
  readonly values: string[];
  readonly compression: Compression | undefined;
  serve(c: RequestContext): Awaitable<Response>;
}

/** The folders that an app serves. Each has a route, for its pipeline, that is in no route table. */
export class Mounts {
  /** Longest prefix first. */
  #mounts: Mount[] = [];
  readonly #memory = new FileMemory();
  readonly #root: string;
  readonly #defaults: StaticOptions;
  readonly #caseSensitive: boolean;
  readonly #hooks: Hooks;

  constructor(root: string, defaults: StaticOptions, caseSensitive: boolean, hooks: Hooks) {
    this.#root = root;
    this.#defaults = defaults;
    this.#caseSensitive = caseSensitive;
    this.#hooks = hooks;
  }

  /** Whether there are none. */
  get isEmpty(): boolean {
    return this.#mounts.length === 0;
  }

  /** The route of each mount. */
  get routes(): DeclaredRoute[] {
    return this.#mounts.map(({ route }) => route);
  }

  /** Adds a mount. Of two with one prefix, the later is tried first. */
  add(route: DeclaredRoute, path: string, options: StaticOptions): void {
    const settings = resolveStatic(
      { ...this.#defaults, ...options },
      route.scope.auth !== undefined,
    );
    const folder = new ServedFolder(path, settings, this.#memory);
    if (options.fallback !== undefined && !folder.resolve(settings.fallback!)) {
      throw invalidOption("fallback", `a file in ${path}`, options.fallback);
    }
    const tree = new PathTree<true>(this.#caseSensitive);
    tree.add(route.pattern, true);
    this.#mounts = [{ route, folder, path, tree }, ...this.#mounts]
      .sort((a, b) => b.route.pattern.segments.length - a.route.pattern.segments.length);
    this.#hooks.version++;
  }

  /** False if no mount can have a file at any path of a route. */
  mayCover(pattern: Pattern): boolean {
    return this.#mounts.some(({ route }) => mayOverlap(route.pattern, pattern));
  }

  /** Takes out the mount that has this route, if there is one. */
  remove(route: DeclaredRoute): void {
    this.#mounts = this.#mounts.filter((mount) => mount.route !== route);
  }

  /** The mount that has something at a path. `hasRoute` says that a route matches it too. */
  claim(path: string, endpoint: string | undefined, hasRoute: boolean): Claim | undefined {
    for (const mount of this.#mounts) {
      const { route, folder } = mount;
      const cover = hasRoute && folder.settings.routesFirst
        ? undefined
        : coverOf(mount, path, endpoint);
      if (!cover || (hasRoute && !folder.mayHold(cover.names[0]))) continue;
      const target = folder.resolve(cover.names, path.endsWith("/"));
      if (!target) continue;
      return {
        route,
        values: cover.values,
        compression: folder.settings.compression,
        serve: (c) => folder.serve(c, target, { needsOwnPath: this.#evadesGuard(target, path) }),
      };
    }
    return undefined;
  }

  /**
   * The mount that answers a path which nothing has. Its pipeline runs first, so that a protected
   * folder does not tell strangers which files it holds.
   */
  lastResort(path: string, endpoint: string | undefined): Claim | undefined {
    const covers = this.#mounts.flatMap((mount) => coverOf(mount, path, endpoint) ?? []);
    if (covers.length === 0) return undefined;
    const depthOf = ({ mount }: Cover) => mount.route.pattern.segments.length;
    const nearest = covers.filter((cover) => depthOf(cover) === depthOf(covers[0]));
    const { mount: { route, folder }, values, names } =
      nearest.find(({ mount }) => mount.folder.settings.fallback) ?? nearest[0];
    return {
      route,
      values,
      compression: folder.settings.compression,
      serve: (c) => folder.serve(c, folder.fallbackFor(names, c.raw)),
    };
  }

  /** Answers with a file that a handler names. */
  sendFile(c: RequestContext, file: string | URL, options: SendFileOptions): Awaitable<Response> {
    checkKeys("sendFile", options, SEND_FILE_KEYS);
    const { from, download = false, type, cache, browse, dotfiles } = options;
    const { compress, types } = this.#defaults;
    const settings = resolveStatic({
      index: false,
      download: download !== false,
      dotfiles: dotfiles ?? file instanceof URL,
      cache,
      browse,
      compress,
      types,
    }, c.route?.scope.auth !== undefined);

    const overrides = {
      type,
      downloadName: typeof download === "string" ? download : undefined,
      name: file instanceof URL ? basename(resolvePath("file", file, this.#root)) : undefined,
    };
    for (const [path, names] of this.#placesOf(c, file, from)) {
      const folder = new ServedFolder(path, settings, this.#memory);
      const target = folder.resolve(names);
      if (target) return folder.serve(c, target, overrides);
    }
    throw new HttpError(
      404,
      `There is no file ${file instanceof URL ? basename(file.pathname) : file}`,
    );
  }

  /** The folders that a file may be in, each with the names that lead to it there. */
  #placesOf(
    c: RequestContext,
    file: string | URL,
    from: string | URL | undefined,
  ): [string, readonly string[]][] {
    // Text may have come from a client, but a URL object was made by the program.
    if (file instanceof URL) {
      const path = realPathOf(resolvePath("file", file, this.#root));
      return path === undefined ? [] : [[dirname(path), [basename(path)]]];
    }
    const names = checkString(file).split("/").filter(Boolean);
    if (from !== undefined) return [[resolvePath("from", from, this.#root), names]];
    const path = `/${names.join("/").replaceAll("%", "%25")}`;
    // A request with no route has passed no guard, whatever its path.
    if (this.#isGuarded(path, c.route && c.arrival.path)) return [];
    return this.#mounts.filter(isOpen).flatMap((mount) => {
      const cover = coverOf(mount, path, c.endpoint?.name);
      return cover ? [[mount.path, cover.names]] : [];
    });
  }

  /** An index file and a template have a second path, which a guard on their own does not see. */
  #evadesGuard(target: Target, path: string): boolean {
    const hasSecondPath = target.kind === "template" || (target.kind === "file" && target.isFolder);
    return hasSecondPath === true && this.#isGuarded(ownPathOf(target, path), path);
  }

  /** Whether a path has auth or access middleware that a request for `passed` does not meet. */
  #isGuarded(path: string, passed: string | undefined): boolean {
    return this.#hooks.middleware.values().some(({ stage, filter }) =>
      (stage === "auth" || stage === "access") && filter?.matches(path) &&
      (passed === undefined || !filter.matches(passed))
    );
  }
}

function realPathOf(path: string): string | undefined {
  try {
    return Deno.realPathSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    return undefined;
  }
}

function checkString(file: unknown): string {
  if (typeof file !== "string") throw invalidOption("file", "a path or a URL", file);
  return file;
}

/** A handler must not hand out what a mount's own rules would refuse, or its templates' source. */
function isOpen({ route: { scope }, folder }: Mount): boolean {
  return scope.auth === undefined && scope.middleware.length === 0 && !folder.settings.render;
}

function coverOf(mount: Mount, path: string, endpoint: string | undefined): Cover | undefined {
  const { endpoints } = mount.route.scope;
  if (endpoints.length > 0 && !endpoints.includes(endpoint!)) return undefined;
  const values: string[] = [];
  if (!mount.tree.find(path, () => true, values)) return undefined;
  const rest = values[values.length - 1];
  return { mount, values, names: rest === "" ? [] : rest.split("/").map(decodePart) };
}
