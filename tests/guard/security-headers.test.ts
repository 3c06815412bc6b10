import assert from "node:assert/strict";
import {
  contentSecurityPolicy,
  rateLimit,
  securityHeaders,
  type SecurityHeadersOptions,
  trustProxy,
} from "@portico/server/guard";
import { testApp } from "../support/app.ts";
import { assertRefuses, headersOf } from "./support.ts";

const CSP = "content-security-policy";
const HSTS = "strict-transport-security";

function securedApp(options?: SecurityHeadersOptions) {
  const app = testApp();
  app.get("/", () => new Response(null, { headers: { server: "upstream" } }));
  return Object.assign(app, { guard: securityHeaders(app, options) });
}

async function sentWith(options?: SecurityHeadersOptions): Promise<Record<string, string>> {
  await using app = securedApp(options);
  const init = { headers: { origin: "https://other.test" } };
  return Object.fromEntries(await headersOf(app.request("https://desk.test/", init)));
}

Deno.test("the presets send exactly these: no Server, no HSTS and nothing of CORS", async () => {
  const simple = {
    [CSP]: "default-src 'self'",
    "cross-origin-embedder-policy": "require-corp",
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "permissions-policy": "accelerometer=(), autoplay=(self), camera=(), display-capture=(self), " +
      "fullscreen=(self), geolocation=(self), gyroscope=(self), magnetometer=(self), " +
      "microphone=(), payment=(), picture-in-picture=(self), sync-xhr=(), usb=()",
    "referrer-policy": "strict-origin",
    "x-content-type-options": "nosniff",
    "x-frame-options": "SAMEORIGIN",
    "x-xss-protection": "0",
  };
  assert.deepEqual(await sentWith(), simple);
  assert.deepEqual(await sentWith({ preset: "strict" }), {
    ...simple,
    "referrer-policy": "no-referrer",
    "x-frame-options": "DENY",
  });
});

Deno.test("each header can be changed or left out, and others added", async () => {
  const sent = await sentWith({
    csp: false,
    permissions: false,
    hide: [],
    headers: { "X-Frame-Options": false, "Referrer-Policy": "origin", "X-Robots-Tag": "none" },
  });
  assert.deepEqual(
    [CSP, "permissions-policy", "x-frame-options"].filter((name) => name in sent),
    [],
  );
  assert.deepEqual([sent["referrer-policy"], sent["x-robots-tag"], sent.server], [
    "origin",
    "none",
    "upstream",
  ]);
});

Deno.test("HSTS goes only over HTTPS, which a trusted proxy can vouch for", async () => {
  await using app = securedApp({ hsts: true });
  trustProxy(app, { proxies: "loopback" });
  const via = async (clientAddress: string) => {
    const init = { clientAddress, headers: { "x-forwarded-proto": "https" } };
    return (await headersOf(app.request("http://desk.test/", init))).get(HSTS);
  };
  assert.equal(await via("127.0.0.1"), "max-age=31536000; includeSubDomains");
  assert.equal(await via("192.0.2.1"), null);
  assert.equal(
    (await sentWith({ hsts: { maxAge: "5m", includeSubDomains: false } }))[HSTS],
    "max-age=300",
  );
  assert.match((await sentWith({ hsts: { preload: true } }))[HSTS], /; preload$/);
});

Deno.test("the builder quotes keywords, nonces and hashes", () => {
  assert.equal(
    contentSecurityPolicy({
      "script-src": ["self", "'strict-dynamic'", "nonce-YQ==", "sha256-a+/b=", "https://a.test"],
      "object-src": [],
      "img-src": false,
      "sandbox": true,
      "upgrade-insecure-requests": true,
      "report-to": "self",
    }),
    "script-src 'self' 'strict-dynamic' 'nonce-YQ==' 'sha256-a+/b=' https://a.test; " +
      "object-src 'none'; sandbox; upgrade-insecure-requests; report-to self",
  );
});

Deno.test("a policy can be report-only", async () => {
  const sent = await sentWith({ reportOnly: true, csp: { "report-uri": "/reports" } });
  assert.equal(sent[`${CSP}-report-only`], "default-src 'self'; report-uri /reports");
  assert.equal(sent[CSP], undefined);
});

Deno.test("append adds to the policies, and keeps what they allowed", async () => {
  await using app = securedApp({
    csp: { "img-src": "none" },
    permissions: { usb: false, midi: "*" },
  });
  app.guard.append({
    csp: { "img-src": "data:", "script-src": ["https://a.test", "self"], "worker-src": "blob:" },
    permissions: { camera: "self", fullscreen: "https://a.test" },
  });
  assert.throws(() => app.guard.append({ csp: { "img-src": "*" }, permissions: { usb: "a b" } }));
  const headers = await headersOf(app.request("/"));
  assert.equal(
    headers.get(CSP),
    "default-src 'self'; img-src data:; script-src 'self' https://a.test; " +
      "worker-src 'self' https://a.test blob:",
  );
  assert.match(
    headers.get("permissions-policy")!,
    /camera=\(self\).* fullscreen=\(self "https:\/\/a.test"\).* sync-xhr=\(\), midi=\*$/,
  );
});

Deno.test("a response's own header is kept, and a later guard beats an earlier", async () => {
  await using app = securedApp();
  app.get("/own", () => new Response("ok", { headers: { [CSP]: "sandbox" } }));
  app.get("/admin", () => Response.redirect("https://desk.test/"));
  const admin = securityHeaders(app, { path: "/admin/*", preset: "strict" });
  assert.equal((await headersOf(app.request("/own"))).get(CSP), "sandbox");
  const page = await headersOf(app.request("/missing", { headers: { accept: "text/html" } }), 404);
  assert.match(page.get(CSP)!, /^default-src 'none'/);
  assert.equal(page.get("x-frame-options"), "SAMEORIGIN");
  assert.equal((await headersOf(app.request("/admin"), 302)).get("x-frame-options"), "DENY");
  admin.remove();
  assert.equal((await headersOf(app.request("/admin"), 302)).get("x-frame-options"), "SAMEORIGIN");
});

Deno.test("securityHeaders refuses bad and unsafe options", async () => {
  await using app = testApp();
  assertRefuses(app, securityHeaders, [
    [{ preset: "lax" }, /"preset".*"lax"/],
    [{ frameOptions: "DENY" }, /Unknown option "frameOptions"/],
    [{ csp: "default-src *" }, /"csp"/],
    [{ csp: { scriptSrc: "self" } }, /Unknown option "scriptSrc"/],
    [{ csp: { "img-src": "a;script-src" } }, /"csp.img-src".*a;script-src/],
    [{ csp: { "img-src": true } }, /"csp.img-src".*true/],
    [{ csp: { "img-src": ["none", "self"] } }, /"csp.img-src".*either/],
    [{ permissions: { Camera: [] } }, /"permissions".*"Camera"/],
    [{ permissions: { camera: "none" } }, /"permissions.camera".*"none"/],
    [{ hsts: { preload: true, maxAge: "1d" } }, /"hsts".*preload/],
    [{ headers: { "X-A": "1\r\nX-B: 2" } }, /"headers.X-A"/],
    [{ headers: { "Strict-Transport-Security": "max-age=1" } }, /"headers".*"hsts"/],
  ]);
});

Deno.test("a header of the app's own wins over the default, however JSON came by it", async () => {
  const NAME = "x-frame-options";
  await using app = testApp();
  securityHeaders(app, { hide: ["RateLimit-Policy", "X-Inner"] });
  rateLimit(app, { limit: 100 });
  const afterwards = (change) => ({
    async middleware(c, next) {
      await next();
      change(c);
    },
  });
  app.get("/plain", () => ({}));
  app.get("/before", (_, c) => (c.header(NAME, "DENY"), {}));
  app.get("/header", afterwards((c) => c.header(NAME, "DENY")), () => ({}));
  app.get("/res", afterwards((c) => c.res.headers.set(NAME, "DENY")), () => ({}));
  app.get("/hidden", afterwards((c) => c.header("x-inner", "1")), () => ({}));
  const other = () => Response.json({}, { headers: { [NAME]: "DENY" } });
  app.get("/replaced", afterwards((c) => c.res = other()), () => ({}));
  app.get("/sent", async (_, c) => {
    const response = await c.send({});
    response.headers.set(NAME, "DENY");
    return response;
  });

  for (const { path } of app.routes) {
    const headers = Object.fromEntries(await headersOf(app.request(path)));
    assert.equal(headers[NAME], ["/plain", "/hidden"].includes(path) ? "SAMEORIGIN" : "DENY", path);
    assert.match(headers.ratelimit, /^"default";r=\d+;t=\d+$/);
    assert.deepEqual([headers["ratelimit-policy"], headers["x-inner"]], [undefined, undefined]);
  }
});
