import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { favicon, HttpError } from "@portico/server";
import { json, latin1, sleep, status, TempFolder, testApp, text, until } from "../support/app.ts";
import { rawRequest } from "../support/socket.ts";

const PAGE = { accept: "text/html" };
const location = async (pending) => (await pending).headers.get("location");

Deno.test("the public folder is served by itself, with any name and the right type", async () => {
  const types = {
    "LICENSE": "application/octet-stream",
    "a.my_ext": "application/octet-stream",
    "my file.txt": "text/plain; charset=utf-8",
    "100% a+b#?.CSS": "text/css; charset=utf-8",
    "東京.png": "image/png",
    "app.mjs": "text/javascript; charset=utf-8",
    "a.constructor": "application/octet-stream",
  };
  const files = Object.fromEntries(Object.keys(types).map((name) => [`public/${name}`, name]));
  await using app = testApp({}, files);
  await app.listen({ port: 0 });
  for (const [name, type] of Object.entries(types)) {
    const response = await fetch(`${app.url}/${encodeURIComponent(name)}`);
    assert.equal(response.headers.get("content-type"), type);
    assert.equal(await text(response), name);
  }
  const post = await app.request("/LICENSE", { method: "POST" });
  assert.deepEqual([post.status, post.headers.get("allow")], [405, "GET, HEAD"]);
  assert.equal(await status(app.request("/LICENSE/")), 404);
  assert.deepEqual(app.routes, []);

  await using closed = testApp({ folders: { public: false } }, files);
  assert.equal(await status(closed.request("/LICENSE")), 404);
});

Deno.test("nothing outside the root, and nothing hidden, is reachable by any spelling or link", async () => {
  await using app = testApp({}, {
    "secret.txt": "secret",
    "www-private/a.txt": "secret",
    "www/.env": "secret",
    "www/.git/config": "secret",
    "www/.well-known/a.txt": "known",
    "www/ok.txt": "ok",
  });
  const link = (target, name) => Deno.symlinkSync(app.folder.at(target), app.folder.at(name));
  link("secret.txt", "www/out.txt");
  link("www-private", "www/sibling");
  link("www/.env", "www/env.txt");
  link("www/loop", "www/loop");
  link("www/ok.txt", "www/inside.txt");
  link("www", "current");
  app.static("/s", "current", { browse: true, dotfiles: [".well-known"] });
  await app.listen({ port: 0 });

  const attempts = [
    "../secret.txt",
    "%2e%2e/secret.txt",
    "..%2fsecret.txt",
    "..%5csecret.txt",
    "..\\secret.txt",
    "%252e%252e/secret.txt",
    "../www-private/a.txt",
    app.folder.at("secret.txt"),
    "out.txt",
    "sibling/a.txt",
    "sibling/",
    "env.txt",
    "loop",
    ".env",
    "%2eenv",
    ".git/config",
    ".git/",
    "ok.txt%00",
    "ok.txt/x",
    "x".repeat(5000),
  ];
  for (const path of attempts) {
    assert.equal((await rawRequest(app.url, `GET /s/${path}`)).status, 404, path);
  }
  assert.equal(await text(app.request("/s/inside.txt")), "ok");
  assert.equal(await text(app.request("/s/.well-known/a.txt")), "known");
  const listed = Array.from(
    (await text(app.request("/s/"))).matchAll(/href="\.\/(.*?)"/g),
    ([, name]) => name,
  );
  assert.deepEqual(listed, [".well-known/", "inside.txt", "ok.txt"]);

  Deno.removeSync(app.folder.at("www/inside.txt"));
  link("secret.txt", "www/inside.txt");
  assert.equal(await status(app.request("/s/inside.txt")), 404);
});

Deno.test("a folder leads to its index, behind a slash so that relative links work", async () => {
  await using app = testApp({}, {
    "www/index.html": "home",
    "www/guide/default.htm": "guide",
    "www/é \\x/index.html": "never",
    "www/é 5%/index.html": "odd",
    "www/empty/a.txt": "",
  });
  app.static("/", "www");
  app.static("/own", "www", { index: "a.txt", redirectToIndex: true });
  await app.listen({ port: 0 });
  assert.equal(await text(app.request("/")), "home");
  assert.equal(await location(app.request("/guide?a=1")), "/guide/?a=1");
  assert.equal(await text(fetch(`${app.url}/guide`)), "guide");
  assert.equal(await location(app.request("/é 5%25")), "/%C3%A9%205%25/");
  assert.match((await rawRequest(app.url, "GET //guide")).head, /location: \/guide\/\r/i);
  assert.equal((await json(fetch(`${app.url}/empty/`), 404)).code, "not_found");
  assert.equal(await location(app.request("/own/empty/")), "/own/empty/a.txt");
});

Deno.test("the longest prefix wins, and a missing file falls through to mounts and routes", async () => {
  await using app = testApp({}, {
    "a/x/1": "a",
    "a/x/2": "a",
    "a/x/r": "a",
    "b/1": "b",
    "c/r": "c",
  });
  const inner = app.static("/x", "b");
  app.static("/", "a");
  app.static("/late", "c", { routesFirst: true });
  app.get("/:any/:name", () => "route");
  app.post("/only-post", () => 1);
  const answers = {
    "/x/1": "b",
    "/x/2": "a",
    "/x/r": "a",
    "/x/3": '"route"',
    "/late/r": '"route"',
  };
  for (const [path, answer] of Object.entries(answers)) {
    assert.equal(await text(app.request(path)), answer, path);
  }
  assert.equal(await status(app.request("/only-post")), 405);
  inner.remove();
  assert.equal(await text(app.request("/x/1")), "a");
  app.folder.write("a/new/file", "new");
  await until(async () => await text(app.request("/new/file")) === "new");
});

Deno.test("mounts obey middleware, auth and endpoints, and do not reveal what they hold", async () => {
  await using app = testApp({ endpoints: { name: "admin" } }, {
    "public/a.txt": "a",
    "other/b.txt": "b",
  });
  app.use(async (c, next) => {
    await next();
    c.header("x-seen", "yes");
  });
  assert.equal((await app.request("/a.txt")).headers.get("x-seen"), "yes");
  const auth = { authenticate: (c) => c.req.header("x-user") };
  app.group("/team/:team", { auth }).static("/files", "public", { cache: true });
  app.static("/ops", "other", { endpoints: "admin" });

  assert.equal(await status(app.request("/a.txt")), 404);
  assert.equal(await status(app.request("/team/x/files/a.txt")), 401);
  assert.equal(await status(app.request("/team/x/files/absent.txt")), 401);
  assert.equal(await status(app.request("/team/x/files/a.txt", { method: "PUT" })), 404);
  const allowed = await app.request("/team/x/files/a.txt", { headers: { "x-user": "kim" } });
  assert.match(allowed.headers.get("cache-control"), /^private/);
  assert.equal(await text(allowed), "a");
  assert.equal(await status(app.request("/ops/b.txt")), 404);
  assert.equal(await text(app.request("/ops/b.txt", { endpoint: "admin" })), "b");
});

Deno.test("a single-page app gets its fallback for pages, but not for assets or API calls", async () => {
  await using app = testApp({}, { "dist/index.html": "app" });
  app.static("/", "dist", { fallback: "index.html" });
  app.get("/api/ping", () => "pong");
  assert.equal(await text(app.request("/users/kim.roe", { headers: PAGE })), "app");
  assert.equal(await text(app.request("/users/7")), "app");
  assert.equal(await json(app.request("/api/ping", { headers: PAGE })), "pong");
  assert.equal(await status(app.request("/missing.js")), 404);
  assert.equal(
    await status(app.request("/api/none", { headers: { accept: "application/json" } })),
    404,
  );
  assert.equal(await status(app.request("/users/7", { method: "POST" })), 404);
});

Deno.test("a download-only mount sends attachments, with no index and no caching", async () => {
  await using app = testApp({ static: { cache: true } }, {
    "www/index.html": "x",
    "www/отчёт.csv": "a",
  });
  app.static("/d", "www", { download: true });
  app.static("/both", "www", { download: true, browse: true });
  const { headers } = await app.request("/d/отчёт.csv");
  assert.equal(
    headers.get("content-disposition"),
    `attachment; filename="_____.csv"; filename*=UTF-8''${encodeURIComponent("отчёт.csv")}`,
  );
  assert.equal(headers.get("cache-control"), "no-cache");
  assert.equal(await status(app.request("/d/")), 404);
  assert.match(await text(app.request("/both/")), /href="\.\/index\.html"/);
});

Deno.test("cache headers are off by default, and follow include and exclude", async () => {
  await using app = testApp({}, {
    "www/a.css": "",
    "www/lib/b.css": "",
    "www/live/c.css": "",
    "www/d.js": "",
  });
  app.static("/off", "www");
  app.static("/on", "www", { cache: { include: "*.css", exclude: "/live/*" } });
  app.static("/forever", "www", { cache: { maxAge: Infinity, immutable: true } });
  app.get("/text", (_, c) => c.send("a", { cache: { maxAge: "1m" } }));
  const expected = {
    "/off/a.css": "no-cache",
    "/on/lib/b.css": "max-age=3600, must-revalidate",
    "/on/live/c.css": "no-cache",
    "/on/d.js": "no-cache",
    "/forever/d.js": "max-age=31536000, immutable",
    "/text": "max-age=60, must-revalidate",
  };
  for (const [path, control] of Object.entries(expected)) {
    const { headers } = await app.request(path);
    assert.equal(headers.get("cache-control"), control, path);
    assert.equal(Date.parse(headers.get("expires")) > Date.now(), control !== "no-cache", path);
  }
});

Deno.test("an edit is noticed at once, even one that keeps the size and the time", async () => {
  await using app = testApp({}, { "public/a.txt": "one" });
  const path = app.folder.at("public/a.txt");
  const tags = new Set();
  for (const [content, pause] of [["two", 2100], ["six", 0], ["ten", 0]]) {
    app.folder.write("public/a.txt", content);
    Deno.utimeSync(path, 1000, 1000);
    await sleep(pause);
    const response = await app.request("/a.txt");
    tags.add(response.headers.get("etag"));
    assert.equal(await text(response), content);
  }
  assert.equal(tags.size, 3);
  Deno.removeSync(path);
  assert.equal(await status(app.request("/a.txt")), 404);
});

Deno.test("sendFile stays inside its folder, and otherwise looks only in open mounts", async () => {
  await using app = testApp({}, {
    "public/a.txt": "a",
    "docs/b.txt": "b",
    "vault/c.txt": "c",
    "main.ts": "source",
  });
  app.static("/docs", "docs");
  app.static("/vault", "vault", { auth: { authenticate: () => undefined } });
  app.get("/any", ({ query }, c) => c.sendFile(query.name, { from: query.from, download: true }));
  app.get(
    "/url",
    (_, c) =>
      c.sendFile(new URL(`file://${app.folder.at("main.ts")}`), {
        download: 'a "b"\r\n.ts',
        type: "text/x-ts",
      }),
  );
  app.get("/list/*", ({ params }, c) => c.sendFile(params["*"], { from: "docs", browse: true }));
  const get = (name, from = "") => app.request(`/any?name=${encodeURIComponent(name)}${from}`);

  assert.equal(
    (await get("a.txt")).headers.get("content-disposition"),
    'attachment; filename="a.txt"',
  );
  assert.equal(await text(get("docs/b.txt")), "b");
  assert.equal(await text(get("c.txt", "&from=vault")), "c");
  for (
    const name of [
      "vault/c.txt",
      "main.ts",
      "../main.ts",
      app.folder.at("main.ts"),
      `file://${app.folder.at("main.ts")}`,
      "",
    ]
  ) {
    assert.equal(await status(get(name)), 404, name);
    assert.equal(await status(get(name, "&from=docs")), 404, name);
  }
  const { headers } = await app.request("/url");
  assert.equal(headers.get("content-type"), "text/x-ts");
  assert.equal(
    headers.get("content-disposition"),
    `attachment; filename="a _b___.ts"; filename*=UTF-8''a%20%22b%22%0D%0A.ts`,
  );
  assert.match(await text(app.request("/list/")), /b\.txt/);
});

Deno.test("a wrong mount fails at once", async () => {
  await using app = testApp({}, { "www/a": "" });
  assert.throws(() => app.static("/", "absent"), /"folder" must be a folder that exists.*absent/);
  assert.throws(() => app.static("/", "www", { brwose: true }), /Unknown option "brwose"/);
  assert.throws(
    () => app.static("/", "www", { fallback: "index.html" }),
    /"fallback" must be a file/,
  );
  assert.throws(() => app.static("/*", "www"), /free of wildcards/);
  assert.throws(() => app.static("/", "www", { cache: { maxAge: "long" } }), /"cache.maxAge"/);
  assert.throws(() => testApp({ folders: { public: "absent" } }), /"folders.public"/);
});

Deno.test("there is no favicon until one is asked for: bundled, a file or bytes", async () => {
  await using app = testApp({ endpoints: { name: "main" } }, { "icon.png": "png" });
  assert.equal(await status(app.request("/favicon.ico")), 404);
  const icons = [[undefined, "image/svg+xml"], ["icon.png", "image/png"], [
    new Uint8Array(3),
    "image/x-icon",
  ]];
  for (const [icon, type] of icons) {
    const route = favicon(app, { icon, endpoints: "main" });
    assert.equal(
      (await app.request("/favicon.ico", { endpoint: "main" })).headers.get("content-type"),
      type,
    );
    assert.equal(await status(app.request("/favicon.ico")), 404);
    route.remove();
  }
});

async function header(pending, name: string) {
  const response = await pending;
  assert.equal(await status(response), 200);
  return response.headers.get(name);
}

Deno.test("a fallback is never kept, and outlives a second mount on its prefix", async () => {
  await using app = testApp({ compress: true }, { "dist/index.html": "app", "more/a.txt": "a" });
  app.static("/", "dist", { fallback: "index.html", cache: { maxAge: "365d", immutable: true } });
  app.static("/", "more");
  const response = await app.request("/users/7", { headers: PAGE });
  assert.equal(await text(response), "app");
  assert.deepEqual(
    ["cache-control", "expires", "vary"].map((name) => response.headers.get(name)),
    ["no-cache", null, "Accept, Accept-Encoding"],
  );
});

Deno.test("a Cache-Control set on the context replaces the default", async () => {
  await using app = testApp({}, { "www/a.txt": "a" });
  app.use((c, next) => {
    c.header("Cache-Control", "no-store");
    return next();
  });
  app.static("/www", "www", { browse: true });
  app.get("/sent", (_, c) => c.sendFile("a.txt", { from: "www" }));
  for (const path of ["/www/a.txt", "/www/", "/sent"]) {
    assert.equal(await header(app.request(path), "cache-control"), "no-store", path);
  }
});

/** Root may read any folder, and Windows has no modes. */
function modesHold(): boolean {
  if (Deno.build.os === "windows") return false;
  using folder = new TempFolder({ a: "" });
  Deno.chmodSync(folder.at("a"), 0);
  try {
    return !Deno.readFileSync(folder.at("a"));
  } catch {
    return true;
  }
}

Deno.test("a folder that cannot be listed is served, and its listing is a 403", {
  ignore: !modesHold(),
}, async () => {
  await using app = testApp({}, { "www/a.txt": "a" });
  app.static("/x", "www", { browse: true });
  app.get("/x/:name", () => "route");
  Deno.chmodSync(app.folder.at("www"), 0o311);
  try {
    assert.match(await text(app.request("/x/ping")), /route/);
    assert.equal(await text(app.request("/x/a.txt")), "a");
    assert.equal(await status(app.request("/x/")), 403);
  } finally {
    Deno.chmodSync(app.folder.at("www"), 0o755);
  }
});

Deno.test("a URL may be a link to another folder, and keeps its own name", async () => {
  await using app = testApp({}, { "builds/7.bin": "seven" });
  Deno.symlinkSync(app.folder.at("builds/7.bin"), app.folder.at("latest.txt"));
  const url = pathToFileURL(app.folder.at("latest.txt"));
  app.get("/", (_, c) => c.sendFile(url, { download: true }));
  const response = await app.request("/");
  assert.equal(await text(response), "seven");
  assert.equal(response.headers.get("content-type"), "text/plain; charset=utf-8");
  assert.match(response.headers.get("content-disposition"), /"latest.txt"/);
});

Deno.test("only UTF-8 is called UTF-8, and types can be added", async () => {
  const types = { gpx: "application/gpx+xml", ".LOG": "text/x-log; charset=utf-8" };
  await using app = testApp({ static: { types } }, {
    "public/old.html": latin1("café"),
    "public/large.html": latin1("café ".repeat(120_000)),
    "public/large.txt": "東".repeat(200_000),
    "public/a.gpx": "",
    "public/a.log": latin1("é"),
    "public/a.rss": "",
  });
  const expected = {
    "old.html": "text/html",
    "large.html": "text/html",
    "large.txt": "text/plain; charset=utf-8",
    "a.gpx": types.gpx,
    "a.log": types[".LOG"],
    "a.rss": "application/rss+xml",
  };
  for (const [name, type] of Object.entries(expected)) {
    assert.equal(await header(app.request(`/${name}`), "content-type"), type);
  }
  assert.throws(() => app.static("/x", "public", { types: { a: "text" } }), /types\.a/);
});

Deno.test("a guard on a file's path holds for sendFile and for its folder's URL", async () => {
  await using app = testApp({}, { "public/admin/s.txt": "s", "public/team/index.html": "t" });
  for (const path of ["/admin/*", "/team/index.html"]) {
    app.use((c, next) => {
      if (!c.req.header("key")) throw new HttpError(401);
      return next();
    }, { stage: "auth", path });
  }
  for (const path of ["/get", "/admin/get"]) app.get(path, (_, c) => c.sendFile(c.req.query("n")));
  for (const name of ["admin/s.txt", "/admin//s.txt", "team/index.html"]) {
    assert.equal(await status(app.request(`/get?n=${name}`)), 404);
  }
  assert.equal(await text(app.request("/admin/get?n=admin/s.txt", { headers: { key: "1" } })), "s");
  assert.equal(await location(app.request("/team/")), "/team/index.html");
  assert.equal(await status(app.request("/team/index.html")), 401);
});

Deno.test("a mount that is added later hides a route that has already answered", async () => {
  using folder = new TempFolder({ "a.txt": "file" });
  await using app = testApp();
  app.get("/files/a.txt", () => new Response("route"));
  assert.equal(await text(app.request("/files/a.txt")), "route");
  const mount = app.static("/files", folder.path);
  assert.equal(await text(app.request("/files/a.txt")), "file");
  mount.remove();
  assert.equal(await text(app.request("/files/a.txt")), "route");
});

Deno.test("a folder that cannot be a path on this machine is a wrong option", async () => {
  await using app = testApp();
  for (const folder of ["a\0b", "file:///a%2Fb", new URL("data:,a")]) {
    assert.throws(() => app.static("/", folder), { code: "invalid_option", message: /a path/ });
  }
});
