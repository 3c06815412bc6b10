// Checked by project/docs.test.ts: each expected error must occur, and no other.
import {
  type AuthMethod,
  type Context,
  createApp,
  type InheritedTypes,
  type Middleware,
  type RouteHandler,
  type Router,
  t,
} from "@portico/server";
import { getCookie } from "hono/cookie";
import { cors } from "hono/cors";
import { createMiddleware } from "hono/factory";
import { z } from "zod";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends (<T>() => T extends B ? 1 : 2) ? true
  : false;
const is = <Expected>() =>
<Actual>(
  _: Actual,
  ..._proof: Same<Actual, Expected> extends true ? [] : [never]
) => {};

const app = createApp({ config: { schema: t.Object({ port: t.Integer() }) } });
const Host = t.Object({ name: t.String(), up: t.Optional(t.Boolean()) });
is<number>()(app.config.port);
// @ts-expect-error: the helper itself must be able to fail
is<string>()(app.config.port);

app.get("/a/:id/:file.csv/:rest*/*", ({ params, query, body, user }) => {
  is<{ id: string; file: string; rest: string; "*": string }>()(params);
  is<string | string[] | undefined>()(query.any);
  is<undefined>()(body);
  is<undefined>()(user);
  // @ts-expect-error: the path has no such parameter
  params.name;
});

app.post("/b/:id/:other", {
  params: t.Object({ id: t.Integer() }),
  query: z.object({ n: z.string().transform(Number) }),
  headers: t.Object({ "x-size": t.Enum(["S", "M"]) }),
  body: t.Object({
    host: Host,
    id: t.OneOf([t.String(), t.Integer()]),
    note: t.Nullable(t.String()),
  }),
}, ({ params, query, headers, body }) => {
  is<number>()(params.id);
  is<string>()(params.other);
  is<number>()(query.n);
  is<"S" | "M">()(headers["x-size"]);
  is<boolean | undefined>()(body.host.up);
  is<string | number>()(body.id);
  is<string | null>()(body.note);
  // @ts-expect-error: a misspelt field
  body.host.nmae;
});

app.put("/c", { body: t.Optional(Host) }, ({ body }) => {
  // @ts-expect-error: there may be no body
  body.name;
});

const responses = { 200: Host, 404: t.Object({ why: t.String() }) };
app.get("/d", { responses }, () => ({ name: "a" }));
app.get("/d", { responses }, () => Promise.resolve({ name: "a", up: true }));
app.get("/d", { responses }, (_, c) => c.json({ why: "gone" }, 404));
app.get("/d", { responses: { 200: t.Object({ size: t.Enum(["S"]) }) } }, () => ({ size: "S" }));
app.delete("/d", { responses: { 204: null } }, () => {});
// @ts-expect-error: a field of the wrong type
app.get("/d", { responses }, () => ({ name: 1 }));
// @ts-expect-error: a missing field, behind a promise
app.get("/d", { responses }, () => Promise.resolve({ up: true }));
// @ts-expect-error: the 404's body would be sent as 200
app.get("/d", { responses }, () => ({ why: "gone" }));
// @ts-expect-error: nothing returned
app.get("/d", { responses }, () => {});
// @ts-expect-error: Zod types the result too
app.route(["GET"], "/d", { responses: { 200: z.array(z.string()) } }, () => [1]);
// @ts-expect-error: not a duration
app.get("/d", { timeout: "soon" }, () => {});

const staff: AuthMethod<{ name: string }> = { authenticate: () => ({ name: "kim" }) };
const tenant: Middleware<{ Variables: { tenant: string } }> = (c, next) => {
  c.set("tenant", "a");
  return next();
};
const trace = createMiddleware<{ Variables: { span: number } }>((_, next) => next());
app.use(cors());
app.use(tenant);
app.use((c, next) => c.requestId ? next() : Promise.resolve());

const group = app.group("/org/:org", { auth: staff, middleware: [cors(), tenant] });
group.get("/:id", { middleware: [trace] }, ({ params, user }, c) => {
  is<{ org: string; id: string }>()(params);
  is<{ name: string }>()(user);
  is<string>()(c.get("tenant"));
  is<number>()(c.var.span);
  return ((anyContext: Context) => anyContext.requestId)(c) + getCookie(c, "a");
});
group.get("/open", { auth: false }, ({ user }, c) => {
  is<undefined>()(user);
  // @ts-expect-error: that middleware is not on this route
  c.var.span;
});
app.get("/inline", {
  middleware: [(c, next) => c.requestId ? next() : Promise.resolve()],
  query: Host,
}, ({ query }) => {
  is<string>()(query.name);
});

const hosts = app.state.collection("hosts", Host);
is<string | undefined>()((await hosts.get("a"))?.name);
// @ts-expect-error: a collection takes only its type
await hosts.set("a", { name: 1 });

app.get(
  "/e",
  { auth: staff, access: (user) => user.name !== "", query: Host },
  ({ user, query }) => {
    is<string>()(user.name);
    is<string>()(query.name);
  },
);
group.group("/inner", { access: [(user) => user.name !== ""] }).get("/", {
  access: (user) => user.name !== "",
}, ({ user }) => user.name);
app.group("/plain").get("/", ({ user }) => is<undefined>()(user));
// @ts-expect-error: this user has no such field, so the rule would let everyone in
app.get("/e", { auth: staff, access: (user: { banned: boolean }) => !user.banned }, () => 1);
// @ts-expect-error: a misspelt option
app.get("/e", { auth: staff, acess: () => false }, () => 1);
// @ts-expect-error: not a schema
app.get("/e", { body: "text" }, () => 1);
// @ts-expect-error: there may be no user
app.get("/e", { auth: Date.now() > 0 ? staff : false }, ({ user }) => user.name);

const options = { body: Host };
const apart: RouteHandler<"/f/:id", typeof options> = ({ params, body }) => params.id + body.name;
app.post("/f/:id", options, apart);
const plugIn = <Outer extends InheritedTypes>(router: Router<Outer>) => router.get("/g", () => 1);
plugIn(app);
plugIn(group);
