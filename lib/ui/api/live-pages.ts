import { checkFunction, checkKeys } from "../../base/mod.ts";
import {
  type Checked,
  type Extended,
  type InheritedTypes,
  type Open,
  type Router,
  settingOf,
  type UserOf,
} from "../../core/mod.ts";
import { type TokenSource, withTokens } from "../forms/tokens.ts";
import { type FormPageOptions, type FormTarget, planForm } from "../forms/plan.ts";
import { pageServer, PROTECTION_KEYS } from "../server/page-server.ts";
import type { OpenPageOptions, PageProtection, PageServerOptions } from "../server/types.ts";
import { openPage, type PageSettings, readMaxEvents, runSession, toAppPage } from "./page/open.ts";
import type { AppPage, Page, PageEventOptions, SessionPage } from "./page/types.ts";

const APP_KEYS = [...PROTECTION_KEYS, "maxEvents"];

/** The options of `livePages`. */
export interface LivePagesOptions extends PageServerOptions {
  /** What `csrf()` returned, so that forms can call the routes that it protects. */
  csrf?: TokenSource;
}

/** The options of an app page. */
export interface AppPageOptions extends PageProtection, PageEventOptions {}

/** The options of a shared page. */
export interface SharedPageOptions extends OpenPageOptions, PageEventOptions {}

/** Builds one visitor's page. The session goes on when it returns, and ends if it throws. */
export type SessionHandler<User = unknown> = (page: SessionPage<User>) => unknown;

/** The live pages of an app. In a name, `*` stands for random text. */
export interface LivePages<Outer extends InheritedTypes = InheritedTypes> {
  /** Opens a shared page: all visitors see the same controls, and it is kept across restarts. */
  page<const Options extends Open<SharedPageOptions> = Record<never, never>, Auth = undefined>(
    name: string,
    options?: Checked<Options, SharedPageOptions, Auth, Outer>,
  ): Promise<Page<UserOf<Auth, Outer>>>;
  /** Serves an app page: the handler runs for each visitor, who has a page of their own. */
  app(name: string, handler: SessionHandler<Outer["user"]>): Promise<AppPage>;
  /** Serves an app page with options. */
  app<const Options extends Open<AppPageOptions>, Auth = undefined>(
    name: string,
    options: Checked<Options, AppPageOptions, Auth, Outer>,
    handler: NoInfer<SessionHandler<UserOf<Auth, Outer>>>,
  ): Promise<AppPage>;
  /**
   * Serves a form for a route or a task, with its field errors, progress and result. A route is
   * called as the visitor. A schema that a form cannot show throws at once.
   */
  form<const Options extends Open<FormPageOptions> = Record<never, never>, Auth = undefined>(
    target: FormTarget,
    options?: Checked<Options, FormPageOptions, Auth, Outer>,
  ): Promise<AppPage>;
  /** Takes the routes out of the app, and ends every session. Shared pages stay in the store. */
  remove(): void;
}

/**
 * Serves live pages under a path of an app or a group.
 *
 * @example
 * ```ts
 * const pages = livePages(app, { path: "/ui" });
 * await pages.app("hello", (page) => page.add(ui.text("Hello, world!")));
 * ```
 */
export function livePages<
  Outer extends InheritedTypes,
  const Options extends Open<LivePagesOptions> = Record<never, never>,
  Auth = undefined,
>(
  router: Router<Outer>,
  options?: Checked<Options, LivePagesOptions, Auth, NoInfer<Outer>>,
): LivePages<Extended<Outer, "", Options>> {
  const { app, options: inherited } = settingOf(router);
  const { csrf, ...serverOptions } = (options ?? {}) as LivePagesOptions;
  const server = pageServer(csrf === undefined ? router : withTokens(router, csrf), serverOptions);
  const surroundings = { app, isGuarded: Boolean(serverOptions.auth ?? inherited.auth) };
  const settingsOf = (given: PageEventOptions): PageSettings => ({
    maxEvents: readMaxEvents(given),
    report: (message, error) => app.log.error(message, error === undefined ? {} : { error }),
  });

  async function page(name: string, given: SharedPageOptions = {}): Promise<Page> {
    checkKeys("a shared page", given, [...APP_KEYS, "clean"]);
    const { maxEvents, ...rest } = given;
    const settings = settingsOf({ maxEvents });
    return await openPage(await server.openPage(name, rest), settings);
  }

  async function serve(name: string, ...args: unknown[]): Promise<AppPage> {
    const handler = args.pop() as SessionHandler;
    const [given = {}] = args as AppPageOptions[];
    checkFunction("handler", handler);
    checkKeys("an app page", given, APP_KEYS);
    const { maxEvents, ...rest } = given;
    const settings = settingsOf({ maxEvents });
    return toAppPage(
      await server.openApp(name, rest, (link) => runSession(link, settings, handler)),
    );
  }

  function form(target: FormTarget, given: FormPageOptions = {}): Promise<AppPage> {
    const { name, protection, handler } = planForm(surroundings, target, given);
    return serve(name, protection, handler);
  }

  const { remove } = server;
  return { page, app: serve, form, remove } as LivePages<Extended<Outer, "", Options>>;
}
