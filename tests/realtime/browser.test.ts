import assert from "node:assert/strict";
import { sseHub, webSocketHub } from "@portico/server/realtime";
import type { Page } from "playwright-core";
import { status, TempFolder, testApp } from "../support/app.ts";
import { openPage } from "../support/browser.ts";
import { startDesk, startServer, testWith } from "../support/programs.ts";
import { untilClients } from "./support.ts";

const SCRIPT = "<img src=x onerror=alert(1)>";

testWith(["chromium"], "a browser follows broadcasts, and catches up after a drop", async () => {
  await using app = testApp({ compress: true });
  const events = sseHub(app, { name: "events", retry: 10, maxBufferSize: 1000 });
  const sockets = webSocketHub(app, { name: "sockets" });
  events.route(app, "/events");
  sockets.route(app, "/socket");
  app.get("/", (_, c) =>
    c.html(`<script>
      const seen = [];
      const source = new EventSource("/events");
      source.onmessage = ({ data }) => seen.push(data);
      source.addEventListener("portico.open", ({ data }) => seen.push(JSON.parse(data).isResumed));
      source.addEventListener("portico.close", () => seen.push(source.close() ?? "closed"));
      const socket = new WebSocket("${app.url}/socket");
      socket.onmessage = ({ data }) => seen.push(data);
      socket.onclose = ({ code }) => seen.push(code);
    </script>`));
  await app.listen({ port: 0 });
  await using page = await openPage();
  const take = async (count: number) => {
    await page.waitForFunction(`seen.length >= ${count}`);
    return await page.evaluate("seen.splice(0)");
  };

  await page.goto(app.url);
  assert.deepEqual(await take(1), [false]);
  await untilClients(sockets, 1);
  sockets.send({ to: "all" });
  assert.deepEqual(await take(1), ['{"to":"all"}']);
  events.send({ id: "é", data: "a\nb\rc" });
  assert.deepEqual(await take(1), ["a\nb\nc"]);

  const [client] = events.clients();
  while (!client.signal.aborted) client.send({ event: "filler", data: "x".repeat(600) });
  events.send({ data: "missed" });
  assert.deepEqual(await take(2), [true, "missed"]);
  events.close();
  assert.deepEqual(await take(1), ["closed"]);

  // Under this name, the page is of another site than the socket.
  await page.goto(app.url.replace("127.0.0.1", "localhost"));
  assert.deepEqual(new Set(await take(2)), new Set([false, 1006]));
  assert.equal(sockets.stats.connections, 1);
});

testWith(["chromium"], "the desk's home page shows changes to tasks, and echoes", async () => {
  using data = new TempFolder();
  await using desk = await startDesk(data);
  await using page = await openPage();
  const following = page.waitForResponse("**/api/events");
  await page.goto(desk.url);
  await following;

  const call = (method: string, path: string, fields?: Record<string, string>) =>
    status(fetch(desk.url + path, { method, body: fields && new URLSearchParams(fields) }));
  await call("POST", "/api/tasks", { title: SCRIPT });
  await call("PUT", "/api/tasks/1", { status: "Completed" });
  await call("DELETE", "/api/tasks/1");
  await page.getByText(": Deleted").waitFor();
  assert.deepEqual(
    await page.locator("#changes li").allTextContents(),
    ["Deleted", "Completed", "Pending"].map((state) => `${SCRIPT}: ${state}`),
  );

  await page.getByLabel("Text to echo").fill(SCRIPT);
  await page.getByRole("button", { name: "Send" }).click();
  await page.getByText(`It answered: ${SCRIPT}`).waitFor();
  assert.deepEqual(page.dialogs, []);
});

testWith(
  ["chromium"],
  "the chat example keeps its rooms apart, and markup stays text",
  async () => {
    await using server = await startServer("examples/chat.ts");
    await using ann = await openPage();
    const [bob, eve] = [await ann.context().newPage(), await ann.context().newPage()];
    const say = async (page: Page, text: string) => {
      await page.getByLabel("Message").fill(text);
      await page.keyboard.press("Enter");
      await page.getByText(`: ${text}`).waitFor();
    };
    const visitors = [[ann, "Ann", "a"], [bob, "Bob", "a"], [eve, "Eve", "b"]] as const;
    for (const [page, name, room] of visitors) {
      await page.goto(server.url);
      await page.getByLabel("Your name").fill(name);
      await page.getByLabel("Room").fill(room);
      await page.getByRole("button", { name: "Join" }).click();
      await page.getByText(`${name} joined`).waitFor();
    }
    await say(eve, "Anyone?");
    await say(bob, SCRIPT);
    await bob.close();
    await ann.getByText("Bob left").waitFor();
    assert.equal((await server.kill("SIGTERM")).code, 0);
    await ann.getByText("Server shutting down").waitFor();
    assert.deepEqual(
      await ann.locator("#lines p").allTextContents(),
      ["Ann joined", "Bob joined", `Bob: ${SCRIPT}`, "Bob left", "Server shutting down"],
    );
    assert.deepEqual(ann.dialogs, []);
  },
);
