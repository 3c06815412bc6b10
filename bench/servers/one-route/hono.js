import { Hono } from "hono";

const app = new Hono();
app.get("/json", (c) => c.json({ message: "hello" }));
Deno.serve({ hostname: "127.0.0.1", port: Number(Deno.env.get("PORT")) }, app.fetch);
