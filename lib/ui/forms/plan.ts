import {
  type ByteSize,
  checkInteger,
  checkKeys,
  checkText,
  invalidOption,
  pickKeys,
  show,
  toBytes,
  whileDeclaring,
} from "../../base/mod.ts";
import type { App, Route } from "../../core/mod.ts";
import type { SessionPage } from "../api/page/types.ts";
import type { PageProtection } from "../server/types.ts";
import type { Action } from "./action.ts";
import { routeAction } from "./route-action.ts";
import { type FormTask, taskAction } from "./task-action.ts";
import { type FormSettings, FormView } from "./view.ts";

/** What a form can be made of: a route, what `asyncRoute` returns, or a task. */
export type FormTarget = Route | { readonly route: Route } | FormTask;

const PROTECTION = ["auth", "access", "permissions"];
const KEYS = [
  "name",
  "title",
  "description",
  "submitText",
  "maxItems",
  "maxResultSize",
  ...PROTECTION,
];

/** The options of a form page. With no `auth` here or on the server, it has that of its route. */
export interface FormPageOptions extends PageProtection {
  /** The page's name. By default it is made from the route's `operationId` or the task's name. */
  name?: string;
  /** The heading. By default the route's `summary`, or the task's name. */
  title?: string;
  /** Markdown below the heading. By default the route's `description`. */
  description?: string;
  /** What the button says. Default `"Submit"`. */
  submitText?: string;
  /** The most items that users can add to one list. Default 100. */
  maxItems?: number;
  /** The largest result that is shown. Default `"1MiB"`. */
  maxResultSize?: ByteSize;
}

/** An app page that is a form. */
export interface FormPlan {
  readonly name: string;
  readonly protection: PageProtection;
  handler(page: SessionPage): unknown;
}

/** What a form takes from its server. */
export interface Surroundings {
  readonly app: App;
  /** Whether the server has an `auth`. */
  readonly isGuarded: boolean;
}

/** Checks a form's options and schemas, and makes its handler. */
export function planForm(
  { app, isGuarded }: Surroundings,
  target: FormTarget,
  options: FormPageOptions,
): FormPlan {
  checkKeys("a form", options, KEYS);
  const route = app.routes.find((route) => route === target || route === Object(target).route);
  const task = target as FormTask;
  if (!route && typeof task?.submit !== "function") {
    throw invalidOption("target", "a task, or a route of this app", target);
  }
  const subject = route ? `${route.methods} ${route.path}` : `the task ${show(task.name)}`;
  return whileDeclaring(`The form for ${subject}`, () => {
    const maxResultSize = toBytes("maxResultSize", options.maxResultSize ?? "1MiB");
    const action = route ? routeAction(app, route, maxResultSize) : taskAction(app, task);
    const description = options.description ?? action.description;
    const settings: FormSettings = {
      title: checkText("title", options.title ?? action.title),
      description: description ? checkText("description", description) : undefined,
      submitText: checkText("submitText", options.submitText ?? "Submit"),
      maxItems: checkInteger("maxItems", options.maxItems ?? 100, 1),
      maxResultSize,
    };
    // A method that reads a body has nothing to read when a page is opened.
    const { auth } = route?.options ?? {};
    const inherited = !isGuarded && auth && !auth.bodyFields ? { auth } : {};
    return {
      name: checkText("name", options.name ?? action.name),
      protection: { ...inherited, ...pickKeys(options, PROTECTION) },
      handler: (page) => new FormView(page, whileAvailable(app, action), settings),
    };
  });
}

/** A page's socket stays open when the app is disabled, and a task would still take its runs. */
function whileAvailable(app: App, action: Action): Action {
  return {
    ...action,
    submit: async (submission) =>
      app.availability === "available"
        ? await action.submit(submission)
        : { isDone: false, message: `The app is ${app.availability}; try again later` },
  };
}
