// No Portico: only the libraries that its root module loads, which no tuning of ours can beat.
import "hono";
import "js-yaml";
import "node:path";
import "typebox/schema";
import "typebox/type";

Deno.serve(
  { hostname: "127.0.0.1", port: Number(Deno.env.get("PORT")) },
  () => Response.json({ message: "hello" }),
);
