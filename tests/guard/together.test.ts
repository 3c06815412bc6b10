import assert from "node:assert/strict";
import type { AuthMethod } from "@portico/server";
import { cors, ipRules, rateLimit, securityHeaders, trustProxy } from "@portico/server/guard";
import { testApp } from "../support/app.ts";
import { openPage } from "../support/browser.ts";
import { testWith } from "../support/programs.ts";
import { headersOf } from "./support.ts";

const DESK = "https://desk.test";

function guardedApp() {
  const app = testApp();
  rateLimit(app, { path: "/limited", limit: 0 });
  rateLimit(app, { limit: 100 });
  ipRules(app, { path: "/denied", default: "deny" });
  cors(app, { origins: DESK });
  securityHeaders(app, { hsts: true });
  trustProxy(app, { proxies: "loopback" });
  return app;
}

Deno.test("security and CORS headers cover refusals and errors too", async () => {
  await using app = guardedApp();
  app.get("/private", { auth: { authenticate: () => undefined } }, () => "ok");
  app.post("/posts", () => "ok");
  app.get("/broken", () => Promise.reject(new Error("broken")));
  const cases = {
    "/%zz": 400,
    "/private": 401,
    "/denied": 403,
    "/missing": 404,
    "/posts": 405,
    "/limited": 429,
    "/broken": 500,
  };
  for (const [path, status] of Object.entries(cases)) {
    const headers = await headersOf(app.request(path, { headers: { origin: DESK } }), status);
    assert.equal(headers.get("access-control-allow-origin"), DESK, path);
    assert.equal(headers.get("x-content-type-options"), "nosniff", path);
  }
});

Deno.test("a WebSocket works behind every guard", async () => {
  await using app = guardedApp();
  const closed = Promise.withResolvers();
  app.get("/echo", (_, c) => {
    const { socket, response } = Deno.upgradeWebSocket(c.req.raw);
    socket.onmessage = ({ data }) => socket.send(data);
    socket.onclose = closed.resolve;
    return response;
  });
  await app.listen({ port: 0 });
  const socket = new WebSocket(`${app.url}/echo`, { headers: { origin: DESK } });
  const echo = await new Promise((resolve, reject) => {
    let received: unknown;
    socket.onopen = () => socket.send("hello");
    socket.onmessage = ({ data }) => {
      received = data;
      socket.close();
    };
    socket.onclose = () => resolve(received);
    socket.onerror = reject;
  });
  await closed.promise;
  assert.equal(echo, "hello");
});

testWith(["chromium"], "a browser obeys CORS and the CSP between two origins", async () => {
  await using site = testApp();
  await using api = testApp();
  await site.listen({ port: 0 });
  await api.listen({ port: 0 });

  const policies = securityHeaders(site);
  site.get(
    "/",
    (_, c) => c.html('<script>alert("inline")</script><script src="/own.js"></script>'),
  );
  site.get(
    "/own.js",
    (_, c) => c.body('document.title = "ran"', 200, { "content-type": "text/javascript" }),
  );

  securityHeaders(api, { preset: "strict" });
  cors(api, {
    path: "/open",
    origins: site.url,
    credentials: true,
    exposeHeaders: ["Retry-After"],
  });
  rateLimit(api, { path: "/open", method: "PUT", limit: 1 });
  const calls: string[] = [];
  const auth: AuthMethod = { authenticate: (c) => c.req.header("authorization") };
  api.put("/:name", { auth }, ({ params }) => calls.push(params.name));

  await using page = await openPage();
  const put = (path: string) =>
    page.evaluate(
      (url) =>
        fetch(url, { method: "PUT", credentials: "include", headers: { authorization: "kim" } })
          .then(
            ({ status, headers }) => [status, headers.has("retry-after")],
            () => "blocked",
          ),
      api.url + path,
    );

  await page.goto(site.url);
  assert.deepEqual([await page.title(), page.dialogs], ["ran", []]);
  assert.equal(await put("/open"), "blocked");

  policies.append({ csp: { "connect-src": api.url } });
  await page.reload();
  assert.deepEqual(await put("/open"), [200, false]);
  assert.deepEqual(await put("/open"), [429, true]);
  assert.equal(await put("/closed"), "blocked");
  assert.deepEqual(calls, ["open"]);
});
