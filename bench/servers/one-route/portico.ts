import { createApp } from "@portico/server";

const app = createApp();
app.get("/json", () => ({ message: "hello" }));
await app.listen({ port: Number(Deno.env.get("PORT")) });
