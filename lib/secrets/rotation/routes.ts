import { roles } from "../../auth/mod.ts";
import { checkKeys, type Removable } from "../../base/mod.ts";
import type { App, Context } from "../../core/mod.ts";
import { HttpError } from "../../http/mod.ts";
import { t, ValidationError } from "../../schema/mod.ts";
import { AUTHOR, EXECUTOR, methodFor, nameOf, type RotationCallers } from "./callers.ts";
import { RotationError, unknownJob } from "./errors.ts";
import { checkKeysAreUnique } from "./repeated-keys.ts";
import type { Rotation, RotationRun } from "./types.ts";

/** The options of `rotationRoutes`. */
export interface RotationRoutesOptions extends RotationCallers {
  /** What the routes' paths start with. Default `"/api"`. */
  path?: string;
}

const STATUSES: Readonly<Record<string, number>> = {
  job_not_found: 404,
  job_conflict: 409,
  job_damaged: 409,
  rotation_failed: 502,
};

/** What is meant as a dry run, or as a job's name, must not be passed over. */
const CLOSED = { additionalProperties: false };

/**
 * Adds SACRED's REST routes, and others for lists, dry runs and the history.
 *
 * @example
 * ```ts
 * rotationRoutes(app, rotations, { apiKeys: { author: authorKey, executor: executorKey } });
 * ```
 */
export function rotationRoutes(
  app: App,
  rotations: Rotation,
  options: RotationRoutesOptions,
): Removable {
  checkKeys("rotationRoutes", options, ["path", "apiKeys", "entra", "auth"]);
  const api = app.group(options.path ?? "/api", {
    auth: methodFor(options),
    tags: ["Rotation"],
    limits: { body: "1MiB" },
  });
  const holding = (...names: string[]) => roles(names, { caseSensitive: true });
  const authors = { access: holding(AUTHOR), query: t.Object({}, CLOSED) };
  const executors = {
    access: holding(EXECUTOR),
    query: t.Object({}, CLOSED),
    body: t.Optional(t.Object({}, CLOSED)),
  };
  const readers = { access: holding(AUTHOR, EXECUTOR) };
  const registering = { ...authors, body: t.Object() };

  async function register(definition: unknown, name: string | undefined, c: Context) {
    await answering(checkBody(c));
    const job = await answering(rotations.register(definition, { name }));
    return c.json({ Message: `The job ${job.name} is registered.`, ...job }, 201);
  }

  const routes = [
    api.post(
      "/rotationjob",
      { ...registering, summary: "Register a rotation job under its default name" },
      ({ body }, c) => register(body, undefined, c),
    ),
    api.post(
      "/rotationjob/:name",
      { ...registering, summary: "Register or replace a rotation job" },
      ({ body, params }, c) => register(body, params.name, c),
    ),
    api.delete("/rotationjob/:name", {
      ...authors,
      summary: "Unregister a rotation job",
    }, async ({ params }, c) => {
      if (!await rotations.unregister(params.name)) throw toHttpError(unknownJob(params.name));
      return c.body(null, 204);
    }),
    api.get("/rotationjob", {
      ...readers,
      summary: "List the rotation jobs",
      query: t.Object({ schedule: t.Optional(t.String()) }),
    }, async ({ query }) => ({ jobs: await rotations.list(query) })),
    api.get("/rotationjob/:name", {
      ...readers,
      summary: "Get a rotation job",
    }, async ({ params }) => {
      const job = await rotations.get(params.name);
      if (!job) throw toHttpError(unknownJob(params.name));
      return job;
    }),
    api.post("/rotationjob/:name/run", {
      ...executors,
      summary: "Run a rotation job",
      query: t.Object({ recreate: t.Optional(t.Boolean()) }, CLOSED),
    }, async ({ params, query, user }, c) => {
      const order = { ...query, requestedBy: nameOf(user) };
      if (!/\brespond-async\b/i.test(c.req.header("Prefer") ?? "")) {
        const run = await answering(rotations.run(params.name, order));
        return { Message: `The job ${run.job} has run.`, ...run };
      }
      const run = await answering(rotations.submit(params.name, order));
      // Relative, so that it holds under any base path.
      c.header("Location", `../../rotationrun/${run.id}`);
      c.header("Preference-Applied", "respond-async");
      return c.json({ Message: `The job ${run.job} is queued.`, ...run }, 202);
    }),
    api.post("/rotationjob/:name/dry-run", {
      ...readers,
      summary: "Say what a run of a rotation job would do",
    }, ({ params }) => answering(rotations.dryRun(params.name))),
    api.post("/schedule/:name/run", {
      ...executors,
      summary: "Run every rotation job on a schedule",
    }, async ({ params, user }) => {
      const order = { requestedBy: nameOf(user) };
      return tally(params.name, await answering(rotations.runSchedule(params.name, order)));
    }),
    api.get("/rotationrun", {
      ...readers,
      summary: "List rotation runs, newest first",
      query: t.Object({
        job: t.Optional(t.String({ minLength: 1, maxLength: 4096 })),
        limit: t.Optional(t.Integer({ minimum: 1, maximum: 1000 })),
        cursor: t.Optional(t.String()),
      }),
    }, ({ query }) => rotations.history(query)),
    api.get("/rotationrun/:id", {
      ...readers,
      summary: "Get a rotation run",
    }, async ({ params }) => {
      const run = await rotations.getRun(params.id);
      if (!run) throw new HttpError(404, "There is no such run", { code: "run_not_found" });
      return run;
    }),
  ];
  return { remove: () => routes.forEach((route) => route.remove()) };
}

/** The parsed body has lost a key that JSON repeats. The other formats refuse or keep one. */
async function checkBody(c: Context): Promise<void> {
  // XML and multipart forms need not be text in the request's charset.
  const text = await c.req.text().catch(() => "");
  checkKeysAreUnique(text);
}

/** The answer for a schedule, with the counts named as SACRED's clients expect. */
function tally(schedule: string, runs: readonly RotationRun[]): object {
  const failed = runs.filter(({ state }) => state !== "completed");
  const counts = {
    SuccessCount: runs.length - failed.length,
    FailureCount: failed.length,
    Failures: failed.map(({ job, error }) => ({ RotationJobName: job, Message: error })),
    runs,
  };
  if (failed.length === 0) return { Message: `The schedule ${schedule} has run.`, ...counts };
  throw new HttpError(502, `${failed.length} of ${runs.length} jobs have failed`, {
    code: "rotation_failed",
    extensions: counts,
  });
}

function answering<Result>(pending: Promise<Result>): Promise<Result> {
  return pending.catch((error) => Promise.reject(toHttpError(error)));
}

function toHttpError(error: unknown): unknown {
  if (error instanceof ValidationError) {
    const errors = error.issues.map((issue) => ({ in: "body", ...issue }));
    return new HttpError(400, error.message, { code: "validation_failed", extensions: { errors } });
  }
  if (!(error instanceof RotationError)) return error;
  const { code, message, run } = error;
  return new HttpError(STATUSES[code], message, { code, extensions: run && { run } });
}
