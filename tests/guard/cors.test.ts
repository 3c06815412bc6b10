import assert from "node:assert/strict";
import { type App, HttpError, t } from "@portico/server";
import { anyOf, apiKey, protect } from "@portico/server/auth";
import { cors, type CorsOptions } from "@portico/server/guard";
import { z } from "zod";
import { testApp } from "../support/app.ts";
import { assertRefuses, headersOf } from "./support.ts";

const DESK = "https://desk.test";
const ALLOW_ORIGIN = "access-control-allow-origin";
const nobody = { authenticate: () => undefined };

function corsApp(options: Partial<CorsOptions> = {}) {
  const app = testApp();
  app.get("/", () => "ok");
  return Object.assign(app, { guard: cors(app, { origins: DESK, ...options }) });
}

function preflight(app: App, path: string, method: string, more: Record<string, string> = {}) {
  const headers = { origin: DESK, "access-control-request-method": method, ...more };
  return headersOf(app.request(path, { method: "OPTIONS", headers }), 204);
}

function granted(headers: Headers): Record<string, string> {
  return Object.fromEntries(
    [...headers].filter(([name]) => name.startsWith("access-control-"))
      .map(([name, value]) => [name.slice("access-control-".length), value]),
  );
}

Deno.test("a preflight needs no login, and names the origin and headers", async () => {
  await using app = corsApp({ credentials: true, headers: "requested" });
  app.use(() => {
    throw new HttpError(401);
  });
  app.post("/orders", { auth: nobody }, () => "ok");
  const asked = { "access-control-request-headers": "authorization, *, a b,x-trace" };
  const headers = await preflight(app, "/orders", "POST", asked);
  assert.deepEqual(granted(headers), {
    "allow-origin": DESK,
    "allow-credentials": "true",
    "allow-methods": "POST",
    "allow-headers": "authorization, x-trace",
    "max-age": "7200",
  });
  assert.equal(
    headers.get("vary"),
    "Access-Control-Request-Method, Access-Control-Request-Headers, Origin",
  );
});

Deno.test("methods and headers come from the routes at the path", async () => {
  await using app = corsApp({ headers: ["X-Requested-With"] });
  app.put(
    "/hosts/:name",
    { auth: nobody, headers: t.Object({ "If-Match": t.String() }) },
    () => {},
  );
  app.get("/hosts/:name", { headers: z.object({ "x-trace": z.string() }) }, () => {});
  app.all("/any", () => {});
  const put = granted(await preflight(app, "/hosts/a", "PUT"));
  assert.equal(put["allow-methods"], "GET, HEAD, PUT");
  assert.equal(
    put["allow-headers"],
    "content-type, authorization, x-csrf-token, x-requested-with, if-match",
  );
  const head = granted(await preflight(app, "/hosts/a", "HEAD"));
  assert.equal(
    head["allow-headers"],
    "content-type, authorization, x-csrf-token, x-requested-with, x-trace",
  );
  assert.equal(granted(await preflight(app, "/any", "PURGE"))["allow-methods"], "PURGE");
  assert.equal(granted(await preflight(app, "/any", "a b"))["allow-methods"], undefined);
  assert.equal(granted(await preflight(app, "/nowhere", "PUT"))["allow-methods"], undefined);
});

Deno.test("methods, maxAge and exposed headers can be set", async () => {
  await using app = corsApp({ methods: ["put"], maxAge: "1m", exposeHeaders: ["ETag"] });
  const answer = granted(await preflight(app, "/", "DELETE"));
  assert.deepEqual([answer["allow-methods"], answer["max-age"]], ["PUT", "60"]);
  const headers = await headersOf(app.request("/", { headers: { origin: DESK } }));
  assert.deepEqual(granted(headers), { "allow-origin": DESK, "expose-headers": "etag" });
});

Deno.test("only listed origins are granted anything, and every response varies", async () => {
  await using app = corsApp({ origins: [DESK, "capacitor://localhost"], credentials: true });
  for (const origin of [DESK, "capacitor://localhost"]) {
    const headers = await headersOf(app.request("/", { headers: { origin } }));
    assert.deepEqual([headers.get(ALLOW_ORIGIN), headers.get("vary")], [origin, "Origin"]);
  }
  for (const origin of [`${DESK}.other.test`, "http://desk.test", "null", `${DESK}, ${DESK}`, ""]) {
    const headers = await headersOf(app.request("/", { headers: { origin } }));
    assert.deepEqual([granted(headers), headers.get("vary")], [{}, "Origin"]);
    assert.deepEqual(granted(await preflight(app, "/", "GET", { origin })), {});
  }
  assert.equal((await headersOf(app.request("/"))).get("vary"), "Origin");
});

Deno.test("a function is asked once a request, and only about well-formed origins", async () => {
  const asked: string[] = [];
  await using app = corsApp({
    origins(origin) {
      asked.push(origin);
      return Promise.resolve(new URL(origin).hostname.endsWith(".desk.test"));
    },
  });
  const seen: (string | null)[] = [];
  for (const origin of ["https://eu.desk.test", "https://other.test", "null", "https://a b"]) {
    seen.push((await preflight(app, "/", "GET", { origin })).get(ALLOW_ORIGIN));
  }
  assert.deepEqual(seen, ["https://eu.desk.test", null, null, null]);
  assert.deepEqual(asked, ["https://eu.desk.test", "https://other.test"]);
});

Deno.test("a public API sends * to all, and does not vary", async () => {
  await using app = corsApp({ origins: "*" });
  const headers = await headersOf(app.request("/"));
  assert.deepEqual([granted(headers), headers.get("vary")], [{ "allow-origin": "*" }, null]);
});

Deno.test("a plain OPTIONS reaches its route, and path and remove limit the guard", async () => {
  await using app = corsApp({ path: "/api/*" });
  app.route(["OPTIONS"], "/api/own", () => "own");
  const init = { method: "OPTIONS", headers: { origin: DESK } };
  assert.equal((await headersOf(app.request("/api/own", init))).get(ALLOW_ORIGIN), DESK);
  assert.equal((await headersOf(app.request("/", init), 405)).get(ALLOW_ORIGIN), null);
  app.guard.remove();
  assert.deepEqual(app.middleware, []);
});

Deno.test("cookies and Vary from middleware and handler all survive", async () => {
  await using app = corsApp();
  app.use((c, next) => {
    c.header("set-cookie", "a=1");
    return next();
  });
  app.get("/own", () => new Response("ok", { headers: { "set-cookie": "b=2", vary: "Cookie" } }));
  const headers = await headersOf(app.request("/own", { headers: { origin: DESK } }));
  assert.deepEqual(headers.getSetCookie(), ["a=1", "b=2"]);
  assert.equal(headers.get("vary"), "Cookie, Origin");
});

Deno.test("cors refuses bad and unsafe options", async () => {
  await using app = testApp();
  assertRefuses(app, cors, [
    [{}, /"origins".*undefined/],
    [{ origins: "*", credentials: true }, /"origins".*"credentials"/],
    [{ origins: `${DESK}/` }, /"origins".*desk.test\/"/],
    [{ origins: "https://*.desk.test" }, /"origins"/],
    [{ origins: ["null"] }, /"origins".*"null"/],
    [{ origins: DESK, headers: ["*"], credentials: true }, /"headers".*"requested"/],
    [{ origins: DESK, exposeHeaders: ["a b"] }, /"exposeHeaders".*"a b"/],
    [{ origins: DESK, methods: ["*"] }, /"methods".*"\*"/],
    [{ origins: DESK, maxAge: Infinity }, /"maxAge".*Infinity/],
    [{ origin: [DESK] }, /Unknown option "origin"/],
  ]);
});

Deno.test("a preflight allows the headers of API keys, and those that are only described", async () => {
  await using app = corsApp();
  const key = (options = {}) => apiKey(() => undefined, options);
  const auth = anyOf([key(), key({ header: "X-Old-Key" }), key({ query: "key" })]);
  const openapi = { headers: t.Object({ "X-Trace": t.String() }) };
  app.group("/orders", { auth, openapi }).post("/", () => {});
  app.post("/admin/users", () => {});
  const guard = protect(app, key({ header: "X-Admin-Key" }), { path: "/admin/*" });
  const added = async (path: string) =>
    granted(await preflight(app, path, "POST"))["allow-headers"].split(", ").slice(3);

  assert.deepEqual(await added("/orders"), ["x-trace", "x-api-key", "x-old-key"]);
  assert.deepEqual(await added("/admin/users"), ["x-admin-key"]);
  guard.remove();
  assert.deepEqual(await added("/admin/users"), []);
});
