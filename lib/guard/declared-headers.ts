import { type App, type AuthMethod, type Context, PathFilter, type Route } from "../core/mod.ts";
import { compileSchema } from "../schema/mod.ts";

interface Declaration {
  readonly filter: PathFilter;
  readonly names: readonly string[];
}

/** Finds the request headers that routes call for, which a preflight can then allow. */
export class DeclaredHeaders {
  readonly #app: App;
  readonly #known = new WeakMap<Route, Declaration>();

  constructor(app: App) {
    this.#app = app;
  }

  /** The names, in lower case, for the routes that take a method at a request's path. */
  at(c: Context, method: string): string[] {
    return this.#app.routes
      .filter((route) => takes(route, method))
      .filter((route) => this.#declarationOf(route).filter.matches(c.req.path))
      .flatMap((route) => [...this.#declarationOf(route).names, ...this.#demandedOver(route)])
      .map((name) => name.toLowerCase());
  }

  /** What middleware such as `protect` asks for. It comes and goes, so this is not remembered. */
  #demandedOver(route: Route): string[] {
    return this.#app.middleware
      .filter(({ effects, covers }) => effects.auth && covers(route))
      .flatMap(({ effects }) => keyHeadersOf(effects.auth));
  }

  #declarationOf(route: Route): Declaration {
    let declaration = this.#known.get(route);
    if (!declaration) {
      const { headers, openapi, auth } = route.options;
      const declared = [headers, openapi && openapi.headers]
        .flatMap((schema) => schema ? compileSchema(schema).properties : []);
      declaration = {
        filter: new PathFilter(route.path, this.#app.caseSensitive),
        names: [...declared, ...keyHeadersOf(auth)],
      };
      this.#known.set(route, declaration);
    }
    return declaration;
  }
}

/** The headers that a method takes a key from. */
function keyHeadersOf(auth: AuthMethod | false | undefined): string[] {
  return (auth && auth.security || []).flat()
    .filter(({ scheme }) => scheme.type === "apiKey" && scheme.in === "header")
    .map(({ scheme }) => String(scheme.name));
}

function takes({ methods }: Route, method: string): boolean {
  return methods.includes(method) || methods.includes("*") ||
    (method === "HEAD" && methods.includes("GET"));
}
