import {
  checkKeys,
  checkText,
  invalidOption,
  messageOf,
  SetupError,
  toList,
} from "../../base/mod.ts";
import { type App, deferralsOf, type Route } from "../../core/mod.ts";
import type { RouteSelection } from "../options.ts";
import type { ServedTool } from "../tool.ts";
import { routeTool } from "./route-tool.ts";

/** The tools of the chosen routes, which follow the app as its routes come and go. */
export class RouteTools {
  readonly #app: App;
  readonly #selection: RouteSelection;
  readonly #maxResponseSize: number;
  readonly #made = new WeakMap<Route, ServedTool | SetupError>();

  constructor(app: App, selection: RouteSelection, maxResponseSize: number) {
    checkSelection(app, selection);
    this.#app = app;
    this.#selection = selection;
    this.#maxResponseSize = maxResponseSize;
  }

  /** The tools, less those of routes that cannot be one. */
  current(): ServedTool[] {
    return this.#all().filter((made): made is ServedTool => !(made instanceof SetupError));
  }

  /** Throws if a chosen route cannot be a tool. */
  check(): void {
    const failure = this.#all().find((made) => made instanceof SetupError);
    if (failure) throw failure;
  }

  #all(): (ServedTool | SetupError)[] {
    return this.#app.routes.filter((route) => this.#isChosen(route)).map((route) => {
      if (!this.#made.has(route)) this.#made.set(route, this.#make(route));
      return this.#made.get(route)!;
    });
  }

  #isChosen(route: Route): boolean {
    if (!("tag" in this.#selection)) return this.#selection.includes(route);
    if (!toList(this.#selection.tag).some((tag) => route.options.tags?.includes(tag))) return false;
    // An async route's tool waits for the result, so a model has no use for the routes that poll.
    return !deferralsOf(this.#app).values().some(({ companions }) => companions.includes(route));
  }

  #make(route: Route): ServedTool | SetupError {
    try {
      return routeTool(this.#app, route, this.#maxResponseSize);
    } catch (error) {
      const message = `Option "routes" has ${route.methods} ${route.path}, ` +
        `which cannot be a tool: ${messageOf(error)}`;
      // It is too late to fail at start, and one bad route must not take the other tools along.
      if (this.#app.status === "running") this.#app.log.error(message);
      return new SetupError("invalid_option", message);
    }
  }
}

function checkSelection(app: App, selection: RouteSelection): void {
  if (Array.isArray(selection)) {
    for (const route of selection) {
      if (!app.routes.includes(route)) throw invalidOption("routes", "routes of this app", route);
    }
    return;
  }
  checkKeys("routes", selection, ["tag"]);
  for (const tag of [(selection as { tag: unknown }).tag].flat()) checkText("routes.tag", tag);
}
