/**
 * A sign-up form that shows each mistake beside its field, and keeps what was entered.
 *
 * ```sh
 * deno run -A examples/form.ts
 * ```
 *
 * It listens on http://127.0.0.1:8080, or on the port in `PORT`. Sign-ups are kept in `./data`.
 * @module
 */
import { createApp, HttpError, t, type ValidationIssue } from "@portico/server";
import { createViews } from "@portico/server/views";
import { csrf } from "hono/csrf";

const WORKSHOPS = ["Bookbinding", "Pottery", "Screen printing"];

const Signup = t.Object({
  name: t.Refine(
    t.String({ maxLength: 80 }),
    (name) => name.trim() !== "",
    () => "is required",
  ),
  email: t.String({ format: "email", maxLength: 254 }),
  workshop: t.Enum(WORKSHOPS),
  seats: t.Integer({ minimum: 1, maximum: 6 }),
  notes: t.String({ maxLength: 500, default: "" }),
  // A browser sends nothing for a box that is not ticked.
  reminder: t.Boolean({ default: false }),
});

const app = createApp({ name: "form" });
const views = createViews(app, { globals: { site: "Workshops", workshops: WORKSHOPS } });
const signups = app.state.collection("signups", Signup);

app.use(csrf());
app.static("/assets", "assets");

views.page("/", { view: "form", data: { values: { seats: 1 }, issues: [] } });

app.post("/", { body: Signup, consumes: "form" }, async ({ body }, c) => {
  const id = crypto.randomUUID();
  await signups.set(id, body);
  // After a redirect, reloading the page does not sign up twice.
  return c.redirect(`/signups/${id}`, 303);
});

app.get("/signups/:id", async ({ params }) => {
  const signup = await signups.get(params.id);
  if (!signup) throw new HttpError(404, "There is no such sign-up");
  return views.render("form-done", { signup });
});

// The handler runs only for a valid body. Otherwise a browser gets the form back, as it was sent.
app.onError(async (error, c, { problem, format }) => {
  if (error.code !== "validation_failed" || c.req.path !== "/" || format !== "html") return;
  const data = { values: await c.readBody() ?? {}, issues: problem.errors as ValidationIssue[] };
  return views.send(c, "form", data, { status: 400 });
});

await app.listen({ port: Number(Deno.env.get("PORT") ?? 8080) });
