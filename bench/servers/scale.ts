import { createApp, t } from "@portico/server";

const Row = t.Object({ sku: t.String(), quantity: t.Integer({ minimum: 1 }) });
const AT_ONCE = 500;

const app = createApp();
const rows = app.state.collection("rows", Row);

app.get("/json", () => ({ message: "hello" }));
app.post("/rows", { body: t.Array(Row), limits: { xmlBody: "10MiB" } }, ({ body }) => body.length);

app.post("/fill/:count", { params: t.Object({ count: t.Integer() }) }, async ({ params }) => {
  for (let done = 0; done < params.count; done += AT_ONCE) {
    const skus = Array.from({ length: AT_ONCE }, (_, at) => `SKU-${done + at}`);
    await Promise.all(skus.map((sku) => rows.set(sku, { sku, quantity: 2 })));
  }
  return await rows.count();
});

app.get("/total", async () => {
  let total = 0;
  for await (const { value } of rows) total += value.quantity;
  return total;
});

await app.listen({ port: Number(Deno.env.get("PORT")) });
