import assert from "node:assert/strict";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { apiKey, optional } from "@portico/server/auth";
import { openapi } from "@portico/server/openapi";
import { rotationRoutes } from "@portico/server/rotation";
import { json, status, testApp, until, utf16, utf8 } from "../../support/app.ts";
import { job, world } from "./support.ts";

const AUTHOR = "Author-Key-0123456789";
const EXECUTOR = "Executor-Key-0123456789";
const BOTH = "Both-Roles-0123456789";
const apiKeys = { author: [AUTHOR, BOTH], executor: [EXECUTOR, BOTH] };

function served(app, options: object = { apiKeys }) {
  const service = world({ slots: true });
  rotationRoutes(app, service.rotationIn(app), options);
  const call = (key, method, path, body?, headers = {}) =>
    app.request(`/api${path}`, {
      method,
      headers: { ...key && { "X-API-KEY": key }, ...headers },
      body: body instanceof Uint8Array ? body : JSON.stringify(body),
    });
  return { service, call };
}

Deno.test("SACRED's routes register, run and unregister, and others list and preview", async () => {
  await using app = testApp();
  const { service, call } = served(app);
  const weekly = job({}, { rotationSchedule: "weekly" });
  const registered = await json(call(AUTHOR, "POST", "/rotationjob", weekly), 201);
  assert.equal(registered.name, "Token_billing_read");
  assert.equal(registered.Message, "The job Token_billing_read is registered.");
  const path = `/rotationjob/${registered.name}`;

  assert.equal((await json(call(AUTHOR, "POST", `${path}/dry-run`))).destinations.length, 2);
  const run = await json(call(EXECUTOR, "POST", `${path}/run`));
  assert.deepEqual([run.state, run.requestedBy], ["completed", "executor key 1"]);
  const all = await json(call(EXECUTOR, "POST", "/schedule/weekly/run"));
  assert.deepEqual([all.SuccessCount, all.FailureCount, all.Failures], [1, 0, []]);
  assert.equal(service.issued.length, 2);

  const { jobs } = await json(call(EXECUTOR, "GET", "/rotationjob?schedule=weekly"));
  assert.deepEqual(jobs, [await json(call(AUTHOR, "GET", path))]);
  const { runs } = await json(call(AUTHOR, "GET", `/rotationrun?job=${registered.name}`));
  assert.deepEqual(runs.map(({ id }) => id), [all.runs[0].id, run.id]);
  assert.equal(await status(call(AUTHOR, "DELETE", path)), 204);
  assert.deepEqual(await json(call(AUTHOR, "GET", "/rotationjob")), { jobs: [] });
});

Deno.test("a definition arrives as PowerShell and curl send it, under any name", async () => {
  await using app = testApp();
  const { call } = served(app);
  const form = { "content-type": "application/x-www-form-urlencoded" };
  const path = `/rotationjob/${encodeURIComponent("a/b c?")}`;
  for (const body of [job(), utf16(JSON.stringify(job(), null, 2))]) {
    assert.equal((await json(call(AUTHOR, "POST", path, body, form), 201)).name, "a/b c?");
  }
  assert.equal(await status(call(EXECUTOR, "POST", `${path}/run`)), 200);
});

Deno.test("each failure has its own status, and no stack", async () => {
  await using app = testApp();
  const { service, call } = served(app);
  await json(call(BOTH, "POST", "/rotationjob/job", job({}, { rotationSchedule: "weekly" })), 201);
  service.failAt("before create");
  const cases = [
    ["POST", "/rotationjob/nope/run", 404, "job_not_found"],
    ["POST", "/rotationjob/nope/dry-run", 404, "job_not_found"],
    ["GET", "/rotationjob/nope", 404, "job_not_found"],
    ["DELETE", "/rotationjob/nope", 404, "job_not_found"],
    ["POST", "/schedule/nope/run", 404, "job_not_found"],
    ["GET", "/rotationrun/nope", 404, "run_not_found"],
    ["GET", "/rotationrun?cursor=%21", 400, "invalid_cursor"],
    ["POST", "/rotationjob/job/run?dryRun=true", 400, "validation_failed"],
    ["POST", "/schedule/weekly/run?dryRun=true", 400, "validation_failed"],
    ["POST", "/rotationjob/bad", 400, "validation_failed", job({ scope: "all" })],
    ["POST", "/rotationjob/twin", 409, "job_conflict", job()],
    ["POST", "/rotationjob/job/run", 502, "rotation_failed"],
  ];
  for (const [method, path, expected, code, body] of cases) {
    const problem = await json(call(BOTH, method, path, body), expected);
    assert.equal(problem.code, code, path);
    assert.doesNotMatch(JSON.stringify(problem), /\.ts:\d/);
  }
  const problem = await json(call(BOTH, "POST", "/schedule/weekly/run"), 502);
  assert.deepEqual([problem.SuccessCount, problem.FailureCount], [0, 1]);
  assert.equal(problem.Failures[0].RotationJobName, "job");
  assert.match(problem.Failures[0].Message, /failed to create: Broken/);
});

Deno.test("a client that prefers not to wait gets the run's address", async () => {
  await using app = testApp();
  const { call } = served(app);
  await json(call(AUTHOR, "POST", "/rotationjob/job", job()), 201);
  const response = await call(EXECUTOR, "POST", "/rotationjob/job/run", undefined, {
    prefer: "respond-async",
  });
  const { id } = await json(response, 202);
  const address = new URL(response.headers.get("location"), "http://host/api/rotationjob/job/run");
  assert.equal(address.pathname, `/api/rotationrun/${id}`);
  await until(async () =>
    (await json(call(EXECUTOR, "GET", `/rotationrun/${id}`))).state === "completed"
  );
});

Deno.test("every route needs a known key, in its exact case, with the right role", async () => {
  await using app = testApp();
  const { service, call } = served(app);
  assert.equal(app.routes.length, 10);
  for (const { methods: [method], path } of app.routes) {
    for (const key of [undefined, "Wrong-Key-0123456789", AUTHOR.toLowerCase(), "********"]) {
      assert.equal(await status(call(key, method, path.slice("/api".length))), 401, path);
    }
  }
  await json(call(AUTHOR, "POST", "/rotationjob/job", job({}, { rotationSchedule: "all" })), 201);
  assert.equal(await status(call(EXECUTOR, "POST", "/rotationjob", job())), 403);
  assert.equal(await status(call(EXECUTOR, "POST", "/rotationjob/job", job())), 403);
  assert.equal(await status(call(EXECUTOR, "DELETE", "/rotationjob/job")), 403);
  assert.equal(await status(call(AUTHOR, "POST", "/rotationjob/job/run")), 403);
  assert.equal(await status(call(AUTHOR, "POST", "/schedule/all/run")), 403);
  assert.deepEqual(service.trail, []);
});

Deno.test("the routes refuse to exist without auth, or with auth that is mistyped or unset", async () => {
  await using app = testApp();
  const rotations = world().rotationIn(app);
  const cases = [
    [{}, /need "apiKeys", "entra" or "auth"/],
    [{ auth: false }, /auth/],
    [{ auth: optional(apiKey(() => undefined)) }, /always has a user/],
    [{ apiKey: apiKeys }, /Unknown option "apiKey"/],
    [{ apiKeys: {} }, /"apiKeys" must be keys for author or executor/],
    [{ apiKeys: { author: undefined, executor: EXECUTOR } }, /apiKeys\.author/],
    [{ apiKeys: { author: "" } }, /apiKeys\.author.*at least 16/],
    [
      { entra: { tenantId: "common", clientId: crypto.randomUUID() } },
      /"entra\.tenantId" must be a GUID/,
    ],
  ];
  for (const [options, message] of cases) {
    assert.throws(() => rotationRoutes(app, rotations, options), message);
  }
  assert.deepEqual(app.routes, []);
});

// Entra ID cannot be reached from a test, so a loopback server has its key set.
Deno.test("Entra tokens must be of the tenant, for the app and in date, and keys are fetched once", async () => {
  const [tenantId, clientId, stranger] = [1, 2, 3].map(() => crypto.randomUUID());
  const pair = await generateKeyPair("RS256");
  const keys = [{ ...await exportJWK(pair.publicKey), kid: "one" }];
  const fetched = [];
  await using entra = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    fetched.push(new URL(request.url).pathname);
    return Response.json({ keys });
  });
  const authority = `http://127.0.0.1:${entra.addr.port}`;
  await using app = testApp();
  const { call } = served(app, { entra: { tenantId, clientId, authority } });
  const statusWith = async (claims, method = "POST", path = "/rotationjob/job") => {
    const token = await new SignJWT({
      iss: `${authority}/${tenantId}/v2.0`,
      aud: clientId,
      exp: Date.now() / 1000 + 600,
      roles: ["RotationJobAuthor"],
      ...claims,
    }).setProtectedHeader({ alg: "RS256", kid: "one" }).sign(pair.privateKey);
    return await status(
      call(undefined, method, path, path.endsWith("/run") ? undefined : job(), {
        authorization: `Bearer ${token}`,
      }),
    );
  };

  assert.equal(await statusWith({}), 201);
  assert.equal(
    await statusWith({ iss: `https://sts.windows.net/${tenantId}/`, aud: `api://${clientId}` }),
    201,
  );
  assert.equal(await statusWith({ iss: `${authority}/${stranger}/v2.0` }), 401);
  assert.equal(await statusWith({ iss: `https://sts.windows.net/${stranger}/` }), 401);
  assert.equal(await statusWith({ aud: stranger }), 401);
  assert.equal(await statusWith({ exp: 1 }), 401);
  assert.equal(await statusWith({ nbf: Date.now() / 1000 + 300 }), 401);
  assert.equal(await statusWith({ roles: undefined }), 403);
  assert.equal(await statusWith({ roles: ["RotationJobExecutor"] }), 403);
  assert.equal(
    await statusWith({ roles: ["RotationJobExecutor"] }, "POST", "/rotationjob/job/run"),
    200,
  );
  assert.deepEqual(fetched, [`/${tenantId}/discovery/v2.0/keys`]);
});

Deno.test("the routes are in the OpenAPI document, and can be removed", async () => {
  await using app = testApp();
  openapi(app, { title: "Rotation", version: "1" });
  const routes = rotationRoutes(app, world().rotationIn(app), { apiKeys, path: "/v1" });
  const { paths } = await json(app.request("/openapi.json"));
  assert.equal(paths["/v1/rotationjob/{name}/run"].post.summary, "Run a rotation job");
  routes.remove();
  assert.equal(await status(app.request("/v1/rotationjob")), 404);
});

Deno.test("a parameter that a route does not know is refused, and nothing changes", async () => {
  await using app = testApp();
  const { service, call } = served(app);
  await json(call(BOTH, "POST", "/rotationjob/a", job({}, { rotationSchedule: "weekly" })), 201);
  for (
    const [method, path, body] of [
      ["POST", "/rotationjob?name=b", job({ service: "b" })],
      ["DELETE", "/rotationjob/a?dryRun=true"],
      ["POST", "/rotationjob/a/run", { dryRun: true }],
      ["POST", "/schedule/weekly/run", { dryRun: true }],
      ["GET", "/rotationrun?job="],
    ]
  ) assert.equal(await status(call(BOTH, method, path, body)), 400, path);
  assert.deepEqual(service.issued, []);
  assert.equal(await status(call(BOTH, "POST", "/rotationjob/a/run", {})), 200);
});

Deno.test("a body that repeats a key is refused, however it is sent", async () => {
  await using app = testApp();
  const { call } = served(app);
  const post = (type, body) =>
    call(AUTHOR, "POST", "/rotationjob", body, { "content-type": `application/${type}` });
  const text = JSON.stringify(job()).replace("shelves", "boxes");
  const yaml = "token: {service: a}\nupdate:\n  boxes: {name: a}\n  boxes: {name: b}\n";
  const bodies = [
    ["json", utf8(text)],
    ["x-www-form-urlencoded", utf16(text)],
    ["yaml", utf8(text)],
    ["yaml", utf8(yaml)],
  ];
  for (const [type, body] of bodies) {
    assert.match((await json(post(type, body), 400)).detail, /boxes"? is repeated/);
  }
  assert.deepEqual(await json(call(AUTHOR, "GET", "/rotationjob")), { jobs: [] });
  const flow = '{token: {service: a}, update: {boxes: {"name": "a"}, shelves: {"name": "b"}}}';
  assert.equal(await status(post("yaml", utf8(flow))), 201);
});
