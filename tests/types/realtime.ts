import { type AuthMethod, createApp, t } from "@portico/server";
import { connectWebSocket, sseHub, webSocketHub } from "@portico/server/realtime";

const app = createApp();
const staff: AuthMethod<{ name: string }> = { authenticate: () => ({ name: "ann" }) };
const team = app.group("/teams/:team", { auth: staff });
const Line = t.Object({ text: t.String() });

const events = sseHub(app, { name: "events" });
events.route(team, "/plain");
events.route(team, "/events", ({ params, user }) => ({ id: user.name, groups: params.team }));
events.route(app, "/:room", { auth: staff, access: (user) => user.name !== "" }, ({ user }) => ({
  id: user.name,
  onConnect: (client) => client.isResumed satisfies boolean,
}));
// @ts-expect-error: the app itself has no user.
events.route(app, "/a", ({ user }) => ({ id: user.name }));
// @ts-expect-error: there is no such option.
events.route(app, "/b", { message: Line });

const sockets = webSocketHub(app, { name: "sockets" });
sockets.route(team, "/chat", { message: Line, query: t.Object({ since: t.Integer() }) }, async (
  { query, user },
) => {
  await app.state.set(user.name, query.since satisfies number);
  return { onMessage: (line, client) => client.send(line.text satisfies string) };
});
sockets.route(
  app,
  "/raw",
  { message: "raw", origins: (origin) => origin.endsWith(".test") },
  () => ({
    onMessage: (message) => message satisfies string | Uint8Array,
  }),
);
sockets.route(app, "/c", { message: Line }, () => ({
  // @ts-expect-error: the schema has no such field.
  onMessage: (line) => line.title,
}));
sockets.route(app, "/d", () => ({
  // @ts-expect-error: without a schema, a message is unknown.
  onMessage: (message) => message.text,
}));

const url = "ws://127.0.0.1";
connectWebSocket(app, { url, message: Line, onMessage: (line) => line.text satisfies string });
connectWebSocket(app, { url, message: "raw", onMessage: (frame) => frame.length });
// @ts-expect-error: without a schema, a message is unknown.
connectWebSocket(app, { url, onMessage: (message) => message.text });
