/** The app that wrote each `data-*` folder, and that the test opens them with. */
import { type App, t } from "@portico/server";
import { createSessions, form, loginRoutes } from "@portico/server/auth";
import { asyncRoute, schedule, task } from "@portico/server/jobs";
import { mailCatcher } from "@portico/server/mail";
import { rotation, toMock, toVaults } from "@portico/server/rotation";
import { storeBackend, vault } from "@portico/server/secrets";
import { livePages } from "@portico/server/ui";

/** Deno KV deletes by the real clock, so a fake one would not keep the records. */
export const CENTURY = "36500d";

const KEY = "a key that protects nothing but test data";

/** A value of each type that the store keeps. */
export const RICH = {
  text: "Grüße, 世界 🌍",
  numbers: [0.1, -0, NaN, Infinity, 2n ** 70n],
  nothing: [null, undefined],
  date: new Date("2001-02-03T04:05:06.007Z"),
  map: new Map([[1, new Set(["a", "b"])]]),
  pattern: /a+b/giu,
  bytes: [new Uint8Array([0, 128, 255]), new Float64Array([1.5]), new Uint8Array([7]).buffer],
  lookalike: { $type: "Date", value: "not one" },
};

/** Longer than one of the store's chunks, and different all along. */
export const LARGE = Array.from({ length: 15_000 }, (_, index) => index).join();

/** What a client holds from the time when a folder was written. */
export interface Receipts {
  cookie: string;
  runs: { completed: string; failed: string; pending: string; scheduled: string };
  reportUrl: string;
  callbackSecret: string;
  credential: string;
}

/** Declares one of each feature that stores something. */
export function declareDesk(app: App, onDelivery: (outputs: object) => unknown) {
  const sessions = createSessions<{ cart: string[] }>(app, { duration: CENTURY });
  const method = form(({ username, password }) => password === "sesame" && { username });
  const auth = loginRoutes(app, { sessions, method });
  app.post("/cart/:sku", { auth }, async ({ params }, c) => {
    const session = await sessions.open(c);
    session.set("cart", [params.sku]);
    session.flash.add("info", "Added");
  });
  app.get("/cart", { auth }, async ({ user }, c) => {
    const session = await sessions.open(c);
    return { user, cart: session.get("cart"), messages: session.flash.take("info") };
  });

  const secrets = vault(app, { name: "secrets", backend: storeBackend(app, { key: KEY }) });
  return {
    secrets,
    hosts: app.state.collection("hosts", t.Object({ port: t.Integer() })),
    double: task(app, { name: "double", input: t.Integer(), retention: CENTURY }, ({ input }) => {
      if (input < 0) throw new RangeError("Below zero");
      return { doubled: BigInt(input) * 2n };
    }),
    sweep: schedule(
      app,
      { name: "sweep", cron: "0 0 1 1 *", runAtStart: true, limit: 1, retention: CENTURY },
      () => "swept",
    ),
    reports: asyncRoute(app, "POST", "/reports", {
      auth,
      body: t.Object({ year: t.Integer() }),
      callback: { url: "{$request.query.notify}", hosts: ["hooks.example"] },
      retention: CENTURY,
    }, ({ body, user }) => ({ ...body, by: user.username })),
    pages: livePages(app),
    inbox: mailCatcher(app, { smtp: { port: 0 }, retention: CENTURY }),
    rotations: rotation(app, {
      key: KEY,
      destinations: [toVaults([secrets]), toMock({ onDelivery })],
      retries: 0,
      retention: CENTURY,
    }),
  };
}
