import type { Awaitable } from "../../base/mod.ts";
import type { Settings } from "../config/settings.ts";
import type { RequestPolicy } from "../request/context.ts";
import type { RequestInput } from "../request/input.ts";
import type { Context, Endware } from "../request/types.ts";
import type { DeclaredRoute } from "../routing/declared-route.ts";
import { formatOptionsOf } from "../routing/scope.ts";
import type { Mounts } from "../site/mounts.ts";
import { PipelineBuilder } from "./build.ts";
import { type DirectRun, directRun, type Resume } from "./direct.ts";
import type { Failures } from "./failure.ts";
import { createResponder, type Run, sendsPlainJson } from "./handler.ts";
import type { Hook, Hooks } from "./hooks.ts";
import type { OpenRequests } from "./open-requests.ts";
import type { PendingWork } from "./pending-work.ts";

/** All that is worked out once for a route, rather than for each request. */
export interface Plan {
  readonly run: Run;
  readonly direct?: DirectRun;
  readonly policy: RequestPolicy;
  readonly endware: readonly Pick<Hook<Endware>, "run" | "filter">[];
  /** Whether a static mount may have a file at one of the route's paths. */
  readonly isUnderMount: boolean;
  /** The version of the app's hooks that it was made from. */
  readonly version: number;
}

/** What a planner works with. */
export interface PlannerParts {
  settings: Settings;
  hooks: Hooks;
  mounts: Mounts;
  uploads: RequestPolicy["uploads"];
  failures: Failures;
  pending: PendingWork;
  open: OpenRequests;
  /** Takes a request the long way, with a context. */
  run(plan: Pick<Plan, "run" | "endware">, input: RequestInput): Awaitable<Response>;
}

/** Works out what the requests of each route go through. */
export class Planner {
  readonly #parts: PlannerParts;

  constructor(parts: PlannerParts) {
    this.#parts = parts;
  }

  /** A route's plan. It is made at its first request, and again after the hooks change. */
  planOf(route: DeclaredRoute): Plan {
    const plan = route.plan as Plan | undefined;
    if (plan?.version === this.#parts.hooks.version) return plan;
    return route.plan = this.#planRoute(route);
  }

  /** The plan for a request that has no route. */
  unrouted(answer: Run): Plan {
    const { hooks, settings, failures, pending } = this.#parts;
    return {
      run: new PipelineBuilder([...hooks.middleware], failures, pending).unrouted(answer),
      policy: { ...settings.formats, limits: settings.scope.limits, parsers: hooks.parsers },
      endware: [...hooks.endware],
      isUnderMount: false,
      version: hooks.version,
    };
  }

  /** A route's own format options beat those for its path, which beat the app's. */
  policyFor({ policy }: Plan, path: string, route: DeclaredRoute | undefined): RequestPolicy {
    for (const { filter, formats } of this.#parts.settings.paths) {
      if (filter.matches(path)) {
        return { ...policy, ...formats, ...formatOptionsOf(route?.scope ?? {}) };
      }
    }
    return policy;
  }

  #planRoute(route: DeclaredRoute): Plan {
    const { hooks, settings, mounts, uploads, failures, pending, open, run } = this.#parts;
    const takesFiles = route.validators.body?.takesFiles;
    const endware = [
      ...route.scope.after.map((after) => ({ run: after, filter: undefined })),
      ...hooksFor(route, hooks.endware),
      ...takesFiles ? [{ run: discardUploads, filter: undefined }] : [],
    ];
    const builder = new PipelineBuilder(
      hooksFor(route, hooks.middleware),
      failures,
      pending,
    );
    const options = { checkResponses: settings.isDevelopment, isMeasured: endware.length > 0 };
    const respond = createResponder(route, options);
    const resume: Resume = (input, outcome) =>
      run({ run: builder.unrouted((c) => respond(c, outcome())), endware }, input);
    const mayBeDirect = builder.isBare(route) && sendsPlainJson(route, options) &&
      endware.length === 0 && !settings.echoesEveryId;
    return {
      run: builder.routed(route, respond),
      direct: mayBeDirect ? directRun(route, open, resume) : undefined,
      policy: {
        ...settings.formats,
        ...formatOptionsOf(route.scope),
        limits: route.scope.limits,
        consumes: route.scope.consumes,
        uploads: takesFiles ? uploads : undefined,
        expects: route.validators.body?.types,
        parsers: hooks.parsers,
      },
      endware,
      isUnderMount: mounts.mayCover(route.pattern),
      version: hooks.version,
    };
  }
}

/** The hooks that may apply to a route. For a route of one path, no request need ask again. */
function hooksFor<Entry extends Hook<unknown>>(
  { pattern }: DeclaredRoute,
  hooks: ReadonlySet<Entry>,
): Entry[] {
  const applying = [...hooks].filter(({ filter }) => filter?.mayCover(pattern) ?? true);
  if (pattern.names.length > 0) return applying;
  return applying.map((hook) => ({ ...hook, filter: undefined }));
}

function discardUploads(c: Context): void {
  (c.input as RequestInput).discardUploads();
}
