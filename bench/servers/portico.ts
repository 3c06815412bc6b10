import { createApp, fileSink, t } from "@portico/server";
import { bearer, createSessions, jwt, sessionAuth } from "@portico/server/auth";
import { rateLimit, securityHeaders } from "@portico/server/guard";

const Order = t.Object({
  customer: t.String({ minLength: 1 }),
  items: t.Array(t.Object({ sku: t.String(), quantity: t.Integer({ minimum: 1 }) })),
});

const app = createApp();

app.get("/json", () => ({ message: "hello" }));
for (let index = 0; index < Number(Deno.env.get("ROUTES") ?? 200); index++) {
  app.get(`/r${index}/items/:id`, ({ params }) => ({ id: params.id }));
}
app.post("/orders", { body: Order }, ({ body }) => ({ count: body.items.length }));

const maxCached = Deno.env.get("JWT_CACHE") === "off" ? 0 : undefined;
const auth = bearer(jwt({ secret: Deno.env.get("JWT_SECRET")!, algorithms: ["HS256"], maxCached }));
app.get("/me", { auth }, ({ user }) => ({ sub: user.sub }));

app.logRequests({ path: "/full", sinks: [fileSink({ file: Deno.env.get("LOG_FILE") })] });
securityHeaders(app, { path: "/full" });
rateLimit(app, { path: "/full", limit: 1e9, window: "1m" });
app.post("/full", { auth, body: Order }, ({ body }) => ({ count: body.items.length }));

const login = sessionAuth<{ name: string }>(createSessions(app));
app.post("/login/:name", ({ params }, c) => login.signIn(c, { name: params.name }));
app.get("/account", { auth: login }, ({ user }) => ({ name: user.name }));

app.get(
  "/reports/:id",
  ({ params: { id } }) => app.cache.getOrCompute(id, () => ({ id, open: 3 })),
);

app.static("/static", Deno.env.get("STATIC_DIR")!);

await app.listen({ port: Number(Deno.env.get("PORT")) });
