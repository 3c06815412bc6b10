import assert from "node:assert/strict";
import { anyOf, basic, createSessions, form, loginRoutes } from "@portico/server/auth";
import { json, status, testApp, text } from "../support/app.ts";
import { basicHeader, checkPassword, PAGE, visitor } from "./support.ts";

const KIM = { username: "kim", password: "pä:ss" };
const location = async (pending) => (await pending).headers.get("location");

function site(options = {}, sessionOptions = {}) {
  const app = testApp();
  const sessions = createSessions(app, sessionOptions);
  const login = loginRoutes(app, { sessions, method: form(checkPassword), ...options });
  app.get("/me", { auth: login }, ({ user }) => user.username);
  app.post("/note", async (_, c) => (await sessions.open(c)).set("note", 1));
  app.get("/note", async (_, c) => (await sessions.open(c)).get("note") ?? 0);
  return Object.assign(app, { sessions, login });
}

Deno.test("a browser is sent to log in, comes back to its page, and can log out", async () => {
  await using app = site({ successUrl: "/home" });
  const visit = visitor(app);
  const loginUrl = await location(visit("/me?tab=a%26b", { headers: PAGE }));
  assert.equal(loginUrl, "/login?returnTo=%2Fme%3Ftab%3Da%2526b");
  assert.ok((await text(visit(loginUrl))).includes(`action="${loginUrl}"`));
  assert.equal(visit.cookies.size, 0);
  const refused = await visit("/me");
  assert.deepEqual([refused.status, refused.headers.get("www-authenticate")], [
    401,
    'Session realm="User"',
  ]);

  assert.equal(await location(visit.post(loginUrl, KIM, PAGE)), "/me?tab=a%26b");
  assert.equal(await json(visit("/me")), "kim");
  assert.equal(await location(visit("/login")), "/home");
  const copy = visitor(app, new Map(visit.cookies));
  assert.equal(await location(visit.post("/logout")), "/login");
  assert.equal(visit.cookies.size, 0);
  assert.equal(await status(copy("/me")), 401);
});

Deno.test("a logout can lead to a page of your own", async () => {
  await using app = site({ loggedOutUrl: "/goodbye" });
  assert.equal(await location(visitor(app).post("/logout")), "/goodbye");
});

Deno.test("logging in changes the id, keeps a visitor's values, and drops another user's", async () => {
  await using app = site();
  const visit = visitor(app);
  await visit.post("/note");
  const planted = visitor(app, new Map(visit.cookies));
  await visit.post("/login", KIM);
  assert.equal(await json(visit("/note")), 1);
  assert.equal(await status(planted("/me")), 401);
  await visit.post("/login", { ...KIM, username: "lee" });
  assert.deepEqual([await json(visit("/me")), await json(visit("/note"))], ["lee", 0]);
});

Deno.test("a failure is shown once to a browser, and is a 401 to anything else", async () => {
  await using app = site({
    failureMessage: "<No>",
    method: form(checkPassword, { throttle: { perUser: 2 } }),
  });
  const visit = visitor(app);
  const wrong = { ...KIM, password: "no" };
  assert.equal(
    await location(visit.post("/login?returnTo=/me", wrong, PAGE)),
    "/login?returnTo=%2Fme",
  );
  assert.match(await text(visit("/login")), /role="alert">&lt;No&gt;</);
  assert.doesNotMatch(await text(visit("/login")), /<p role="alert"/);
  assert.equal(await status(visit.post("/login", wrong)), 401);
  assert.equal(await status(visit.post("/login", KIM)), 429);
  await visit.post("/login", KIM, PAGE);
  assert.match(await text(visit("/login")), /Too many failed logins/);
});

Deno.test("the return address can only be a path on this site", async () => {
  await using app = site();
  const outside = [
    "https://evil.example",
    "//evil.example",
    "/\\evil.example",
    "/\t/evil.example",
    "/.//evil.example",
    "/a/..//evil.example",
    "javascript:alert(1)",
    " /x",
  ];
  for (const returnTo of outside) {
    assert.equal(await location(visitor(app).post("/login", { ...KIM, returnTo })), "/", returnTo);
  }
  assert.equal(
    await location(visitor(app).post("/login", { ...KIM, returnTo: "/東?a=1#b" })),
    "/%E6%9D%B1?a=1#b",
  );
});

Deno.test("another site can neither log a browser in nor out", async () => {
  await using app = site();
  const visit = visitor(app);
  for (
    const headers of [{ "sec-fetch-site": "cross-site" }, { "sec-fetch-site": "same-site" }, {
      origin: "http://evil.example",
    }]
  ) {
    for (const path of ["/login", "/logout"]) {
      assert.equal(await status(visit.post(path, KIM, headers)), 403);
    }
  }
  assert.equal(await status(visit.post("/login", KIM, { origin: "http://localhost" })), 303);
});

Deno.test("a login satisfies only the method that made it", async () => {
  await using app = site();
  const options = {
    sessions: app.sessions,
    method: form(() => undefined),
    path: "/admin/login",
    logoutPath: "/admin/logout",
  };
  assert.throws(() => loginRoutes(app, options), { code: "duplicate_name" });
  app.get("/admin", { auth: loginRoutes(app, { ...options, name: "admin" }) }, () => 1);
  app.get("/basic", { auth: basic(checkPassword) }, () => 1);
  const visit = visitor(app);
  await visit.post("/login", KIM);
  assert.deepEqual(
    await Promise.all(["/me", "/admin", "/basic"].map((path) => status(visit(path)))),
    [200, 401, 401],
  );
});

Deno.test("with a header session, logging in and out answer 204", async () => {
  await using app = site({ method: basic(checkPassword) }, { transport: "header" });
  const post = (path, headers) => app.request(path, { method: "POST", headers });
  const response = await post("/login", basicHeader("kim:pä:ss"));
  assert.equal(response.status, 204);
  const headers = { "portico.sid": response.headers.get("portico.sid"), ...PAGE };
  assert.equal(await json(app.request("/me", { headers })), "kim");
  assert.equal(await status(post("/logout", headers)), 204);
  assert.equal(await status(app.request("/me", { headers })), 401);
});

Deno.test("hooks hear of a login and a logout once, and a login can be revoked", async () => {
  const seen = [];
  const hooks = (name) => ({
    name,
    onLogin: () => seen.push(`in ${name}`),
    onLogout: (user) => seen.push(`out ${name} ${user.username}`),
  });
  const method = anyOf(
    [basic(checkPassword, hooks("basic")), form(checkPassword, hooks("form"))],
    hooks("either"),
  );
  await using app = site({
    method,
    revalidate: (user) => user.username === "kim" ? user : undefined,
  });
  const visit = visitor(app);
  await visit.post("/login", KIM);
  assert.equal(await json(visit("/me")), "kim");
  await visit.post("/logout");
  assert.deepEqual(seen, ["in form", "in either", "out form kim", "out either kim"]);
  await visit.post("/login", { ...KIM, username: "gone" });
  assert.equal(await status(visit("/me")), 401);
});

Deno.test("the login page offers its links, each with the return address", async () => {
  await using app = site({ links: { "Staff <SSO>": "/sso/login" } });
  const page = await text(app.request("/login?returnTo=/me"));
  assert.ok(page.includes('<a href="/sso/login?returnTo=%2Fme">Staff &lt;SSO&gt;</a>'), page);
});

Deno.test("whoever logs in after a revoked user does not get that user's values", async () => {
  const revoked = new Set();
  await using app = site({ revalidate: (user) => revoked.has(user.username) ? undefined : user });
  const visit = visitor(app);
  await visit.post("/login", KIM);
  await visit.post("/note");
  revoked.add("kim");
  assert.equal(await status(visit("/me")), 401);
  await visit.post("/login", { ...KIM, username: "lee" });
  assert.equal(await json(visit("/note")), 0);
});

Deno.test("a login from a hidden origin is refused, and from a listed one taken", async () => {
  const origin = "https://app.desk.example";
  await using app = site({ origins: [origin] });
  const visit = visitor(app);
  assert.equal((await visit("/login")).headers.get("referrer-policy"), "same-origin");
  assert.equal(await status(visit.post("/login", KIM, { origin: "null" })), 403);

  const headers = { origin, "sec-fetch-site": "same-site", "content-type": "application/json" };
  const post = (path) =>
    status(visit(path, { method: "POST", headers, body: JSON.stringify(KIM) }));
  assert.equal(await post("/login"), 204);
  assert.equal(await json(visit("/me")), "kim");
  assert.equal(await post("/logout"), 204);
  assert.equal(await status(visit("/me")), 401);
});

Deno.test("several failed logins leave one message", async () => {
  await using app = site();
  const visit = visitor(app);
  for (const password of ["a", "b", "c"]) await visit.post("/login", { ...KIM, password }, PAGE);
  assert.equal((await text(visit("/login"))).match(/<p role="alert"/g).length, 1);
});
