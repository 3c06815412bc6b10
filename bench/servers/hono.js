import { zValidator } from "@hono/zod-validator";
import { Hono } from "hono";
import { rateLimiter } from "hono-rate-limiter";
import { getSignedCookie, setSignedCookie } from "hono/cookie";
import { jwt } from "hono/jwt";
import { logger } from "hono/logger";
import { secureHeaders } from "hono/secure-headers";
import { createWriteStream } from "node:fs";
import { z } from "zod";

const Order = z.object({
  customer: z.string().min(1),
  items: z.array(z.object({ sku: z.string(), quantity: z.number().int().min(1) })),
});
const validOrder = zValidator("json", Order);

const app = new Hono();

app.get("/json", (c) => c.json({ message: "hello" }));
for (let index = 0; index < 200; index++) {
  app.get(`/r${index}/items/:id`, (c) => c.json({ id: c.req.param("id") }));
}
app.post("/orders", validOrder, (c) => c.json({ count: c.req.valid("json").items.length }));

const auth = jwt({ secret: Deno.env.get("JWT_SECRET"), alg: "HS256" });
app.get("/me", auth, (c) => c.json({ sub: c.get("jwtPayload").sub }));

const log = createWriteStream(Deno.env.get("LOG_FILE"), { flags: "a" });
app.post(
  "/full",
  logger((line) => log.write(`${line}\n`)),
  secureHeaders(),
  rateLimiter({ windowMs: 60_000, limit: 1e9, keyGenerator: (c) => c.env.remoteAddr.hostname }),
  auth,
  validOrder,
  (c) => c.json({ count: c.req.valid("json").items.length }),
);

const HOUR = 3_600_000;
const secret = Deno.env.get("JWT_SECRET");
const kv = await Deno.openKv(Deno.env.get("KV_FILE"));

/** KV removes what has expired only eventually. */
async function read(key) {
  const { value } = await kv.get(key);
  return value && value.expiresAt > Date.now() ? value.data : undefined;
}

function write(key, data) {
  return kv.set(key, { data, expiresAt: Date.now() + HOUR }, { expireIn: HOUR });
}

app.post("/login/:name", async (c) => {
  const id = crypto.randomUUID();
  await write(["sessions", id], { name: c.req.param("name") });
  await setSignedCookie(c, "sid", id, secret, { httpOnly: true, sameSite: "Lax" });
  return c.body(null, 204);
});
app.get("/account", async (c) => {
  const id = await getSignedCookie(c, secret, "sid");
  const user = id && await read(["sessions", id]);
  if (!user) return c.body(null, 401);
  return c.json({ name: user.name }, 200, { "cache-control": "private, no-cache", vary: "Cookie" });
});

app.get("/reports/:id", async (c) => {
  const id = c.req.param("id");
  let report = await read(["cache", id]);
  if (!report) await write(["cache", id], report = { id, open: 3 });
  return c.json(report);
});

// Hono 5 has moved its Deno adapter to a package that is not on npm.
const { serveStatic } = await import("hono/deno").catch(() => ({}));
const rewriteRequestPath = (path) => path.slice("/static".length);
if (serveStatic) {
  app.get("/static/*", serveStatic({ root: Deno.env.get("STATIC_DIR"), rewriteRequestPath }));
}

Deno.serve({ hostname: "127.0.0.1", port: Number(Deno.env.get("PORT")) }, app.fetch);
