import { checkText, pickKeys, type Removable } from "../base/mod.ts";
import type { AccessRule, App, AuthMethod, GroupOptions } from "../core/mod.ts";

/** Who may call the routes for metrics or health, and where. */
export interface MonitoringRouteOptions<User = unknown>
  extends Pick<GroupOptions, "middleware" | "endpoints"> {
  /** Who may call. By default anyone may. */
  auth?: AuthMethod<User>;
  /** Rules that the user must pass. */
  access?: AccessRule<NoInfer<User>> | readonly AccessRule<NoInfer<User>>[];
}

/** The keys of {@linkcode MonitoringRouteOptions}. */
export const SERVING_KEYS: readonly string[] = ["auth", "access", "middleware", "endpoints"];

/** Returns the option `name`: the path of a route, or `false` for none. */
export function readPath(name: string, value: string | false): string | false {
  return value === false ? false : checkText(name, value);
}

/** Adds a route for monitors, which have to reach it while the app is suspended or disabled too. */
export function serve<User>(
  app: App,
  path: string,
  options: MonitoringRouteOptions<User>,
  answer: () => Response | Promise<Response>,
): Removable {
  const guards = pickKeys(options, SERVING_KEYS) as Omit<GroupOptions, "access">;
  const route = app.get(path, { ...guards, openapi: false }, async () => {
    const response = await answer();
    response.headers.set("cache-control", "no-store");
    return response;
  });
  const exemption = app.keepAvailable(route);
  return {
    remove() {
      route.remove();
      exemption.remove();
    },
  };
}
