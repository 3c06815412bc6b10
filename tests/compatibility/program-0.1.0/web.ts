/** Routes, the store, logs, guards and what describes them. */
import {
  type App,
  type Context,
  createApp,
  fileSink,
  html,
  HttpError,
  memoryCacheStorage,
  type Middleware,
  openKvStore,
  PorticoError,
  type Route,
  saveAll,
  type Store,
  t,
  terminalSink,
} from "@portico/server";
import { consoleKeys, restartOn, supervise } from "@portico/server/control";
import { defineFunction, functionRoutes } from "@portico/server/functions";
import { cors, ipRules, rateLimit, securityHeaders, trustProxy } from "@portico/server/guard";
import { lambdaHandler, serveLambda } from "@portico/server/lambda";
import { mcp, prompt, resource, tool } from "@portico/server/mcp";
import { health, metrics } from "@portico/server/metrics";
import { openapi } from "@portico/server/openapi";
import { redoc, swaggerUi } from "@portico/server/openapi/viewers";
import { openRedisStore } from "@portico/server/redis";
import { datadogSink, httpSink, syslogSink } from "@portico/server/sinks";
import { createViews, renderTemplate } from "@portico/server/views";
import { handle } from "hono-4/aws-lambda";
import { z } from "zod";
import { exactly } from "./exactly.ts";

const store: Store = Deno.args.length > 0
  ? openRedisStore({ url: "redis://localhost", prefix: "desk" })
  : openKvStore({ path: ":memory:" });
const app = createApp({
  name: "desk",
  basePath: "/desk",
  store,
  config: { schema: t.Object({ port: t.Integer() }) },
  cache: { ttl: "10m", storages: { memory: memoryCacheStorage({ maxEntries: 500 }) } },
  log: {
    sinks: [terminalSink(), fileSink({ retention: "7d", maxSize: "10MiB" })],
    requests: { format: "combined" },
  },
});
app satisfies App;
exactly<number>()(app.config.port);
app.createLog({
  name: "errors",
  errors: true,
  sinks: [
    syslogSink({ host: "localhost", transport: "tls" }),
    datadogSink({ site: "datadoghq.eu", apiKey: "key" }),
    httpSink({ url: "https://localhost/logs" }),
  ],
}).info("Started", { port: app.config.port });

const Host = t.Named("Host", t.Object({ name: t.String(), up: t.Optional(t.Boolean()) }));
const hosts = app.state.collection("hosts", Host);
const tenant: Middleware<{ Variables: { tenant: string } }> = (c, next) => {
  c.set("tenant", "a");
  return next();
};
const addressOf = (c: Context) => c.clientAddress;

const site = app.group("/sites/:site", { middleware: [tenant], tags: ["hosts"] });
const route: Route = site.put("/hosts/:id", {
  params: t.Object({ id: t.Integer() }),
  query: z.object({ tries: z.string().transform(Number) }),
  headers: t.Object({ "x-size": t.Enum(["S", "M"]) }),
  body: Host,
  responses: { 200: Host },
  timeout: "5s",
}, async ({ params, query, headers, body, user }, c) => {
  exactly<readonly [string, number, number]>()([params.site, params.id, query.tries] as const);
  exactly<"S" | "M">()(headers["x-size"]);
  exactly<boolean | undefined>()(body.up);
  exactly<undefined>()(user);
  exactly<string>()(c.get("tenant"));
  if (!addressOf(c)) throw new HttpError(403, "Who is it?", { code: "nobody" });
  c.cookies.set("last", body.name);
  await hosts.set(body.name, body);
  return body;
});
route.remove();
// @ts-expect-error: the result misses its schema
app.get("/wrong", { responses: { 200: Host } }, () => ({ name: 1 }));
app.get("/files/:path*", ({ params }) => html`<p>${exactly<string>()(params.path)}</p>`);
app.post(
  "/photos",
  { body: t.Object({ photos: t.Array(t.File()) }), limits: { upload: "1GiB" } },
  async ({ body }) => exactly<string[]>()(await saveAll(body.photos, app.dataDir)),
);
app.onError((error, c) => error instanceof PorticoError ? c.json({ code: error.code }) : undefined);
app.on("stopping", ({ waitUntil }) => waitUntil(Promise.resolve())).remove();

exactly<string | undefined>()((await hosts.get("a"))?.name);
exactly<number>()(await app.state.update<number>("visits", (count = 0) => count + 1));
exactly<number[]>()(await app.cache.getOrCompute("load", () => Deno.loadavg(), { ttl: "30s" }));
exactly<boolean>()(await app.locks.named("deploy").run((signal) => signal.aborted));
exactly<number | undefined>()((await app.store.get<number>(["seats", "a"]))?.value);
exactly<Response>()(await app.request("/photos", { method: "POST" }));

trustProxy(app, { proxies: ["10.0.0.0/8"] }).remove();
cors(app, { path: "/api/*", origins: (origin) => origin.endsWith(".test"), credentials: true });
rateLimit(app, { path: "/api/*", by: "user", limit: 1000, window: "1h" });
ipRules(app, { default: "deny", rules: [{ name: "us", action: "allow", address: "loopback" }] });
securityHeaders(app, { preset: "strict", hsts: true }).append({ csp: { "img-src": ["self"] } });

const views = createViews(app, { globals: { site: "Desk" } });
views.provide((c) => ({ path: c.req.path }));
app.get("/", (_, c) => views.render("home", { hosts: [] }, { context: c }));
exactly<string>()(await renderTemplate("mail.pode", { data: { name: "Ann" } }));

const input = t.Object({ name: t.String() });
const getHost = defineFunction({ input, output: Host }, ({ name }) => ({ name }));
exactly<string>()(getHost({ name: "web1" }).name);
functionRoutes(app.group("/api"), { getHost });
const about = { name: "look", description: "Looks up a host" };
mcp(app, {
  tools: [tool({ ...about, input }, ({ name }) => exactly<string>()(name))],
  prompts: [prompt({ ...about, input }, ({ name }) => name)],
  resources: [
    resource({ name: "host", uri: "desk://{name}" }, ({ name }) => exactly<string>()(name)),
  ],
});
const api = openapi(app, { title: "Desk", version: "1.0.0" });
exactly<string>()(api.document({ spec: "3.0" }).info.title);
swaggerUi(app);
redoc(app, { theme: "dark" });
metrics(app, { endpoints: "ops" });
health(app);

await app.listen([{ address: "*", port: 8080 }, { name: "ops", port: 9464 }]);
await app.stop();
exactly<number>()((await lambdaHandler(app, { adapter: handle })({})).statusCode);
await serveLambda(app, { adapter: handle, maxResponseSize: "1MiB" });
await supervise((createApp) => {
  const app = createApp({ name: "desk" });
  restartOn(app, { at: "04:30", files: { include: "portico*.yaml" } });
  consoleKeys(app);
  return app;
}, { endpoints: { port: 8080 } });
