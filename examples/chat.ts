/**
 * A chat with rooms, over WebSockets. Open it in two tabs.
 *
 * ```sh
 * deno run -A examples/chat.ts
 * ```
 *
 * It listens on http://127.0.0.1:8080, or on the port in `PORT`. Nothing is stored.
 * @module
 */
import { createApp, t } from "@portico/server";
import { webSocketHub } from "@portico/server/realtime";
import { createViews } from "@portico/server/views";

const Name = t.String({ minLength: 1, maxLength: 40 });

const app = createApp({ name: "chat" });
const chat = webSocketHub(app, { name: "chat", broadcast: "group", maxMessageSize: "8KiB" });

app.static("/assets", "assets");
createViews(app, { globals: { site: "Chat" } }).page("/", { view: "chat" });

chat.route(app, "/socket", {
  query: t.Object({ room: Name, name: Name }),
  message: t.Object({ text: t.String({ minLength: 1, maxLength: 1000 }) }),
}, ({ query: { room, name } }) => {
  const tell = (message: object) => chat.send({ name, ...message }, { group: room });
  return {
    groups: room,
    onConnect: () => tell({ type: "joined" }),
    onMessage: ({ text }) => tell({ type: "said", text }),
    onDisconnect: () => tell({ type: "left" }),
  };
});

await app.listen({ port: Number(Deno.env.get("PORT") ?? 8080) });
