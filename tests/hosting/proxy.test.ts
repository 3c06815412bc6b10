import assert from "node:assert/strict";
import { clientCertificate } from "@portico/server/auth";
import { trustProxy } from "@portico/server/guard";
import { assertRefuses, statuses } from "../guard/support.ts";
import { json, testApp, text } from "../support/app.ts";
import { curl, testWith } from "../support/programs.ts";
import { TestAuthority } from "../tls/certificates.ts";

const [OLD, NEW] = ["the token before this", "the token from now on"];
const PROXY = "10.0.0.1";

Deno.test("without the proxy's token a request gets 400, and the token is not logged", async () => {
  await using app = testApp();
  const token = { value: [NEW, OLD], except: "/health" };
  const guard = trustProxy(app, { proxies: "private", token });
  app.get("/", (_, c) => c.text(c.clientAddress));
  app.get("/inner", (_, c) => app.request("/", { caller: c }));
  app.get("/health", (_, c) => c.text("up"));
  app.after((c) => app.log.info("Seen", { headers: c.req.header() }));
  const sent = (value?: string) => ({
    clientAddress: PROXY,
    headers: {
      "x-forwarded-for": "203.0.113.5",
      ...value !== undefined && { "x-proxy-token": value },
    },
  });

  const tokens = [NEW, OLD, undefined, "", NEW.slice(1), `${NEW}, ${NEW}`];
  assert.deepEqual(await statuses(app, "/", tokens.map(sent)), [200, 200, 400, 400, 400, 400]);
  assert.deepEqual(await statuses(app, "/nothing", [sent(), sent(NEW)]), [400, 404]);
  assert.equal(await text(app.request("/inner", sent(NEW))), "203.0.113.5");
  assert.equal(await text(app.request("/health")), "up");
  guard.remove();
  assert.equal(await text(app.request("/", sent())), PROXY);
  const log = JSON.stringify(await app.logged());
  assert.ok(log.includes("x-proxy-token") && !log.includes(NEW));
});

testWith(["openssl"], "a forwarded certificate is read in each proxy's spelling", async () => {
  using authority = new TestAuthority();
  const pem = Deno.readTextFileSync(authority.client("web1").cert);
  const lapsed = Deno.readTextFileSync(authority.client("old", { days: [-9, -2] }).cert);
  const der = pem.replace(/-----.*?-----|\s/g, "");
  await using app = testApp();
  const certificate = { header: "x-client-cert", verdictHeader: "x-client-verify" };
  trustProxy(app, { proxies: PROXY, certificate });
  app.get("/", { auth: clientCertificate(({ subject }) => subject) }, ({ user }) => user);
  const send = (value: string, { verdict = "SUCCESS", clientAddress = PROXY } = {}) =>
    app.request("/", {
      clientAddress,
      headers: { "x-client-cert": value, "x-client-verify": verdict },
    });

  for (const value of [encodeURIComponent(pem), pem.replaceAll("\n", " "), der, `:${der}:`]) {
    assert.deepEqual(await json(send(value)), { CN: "web1" }, value);
  }
  await json(send(der, { clientAddress: "10.0.0.2" }), 401);
  for (const none of ["", "(null)"]) await json(send(none), 401);
  assert.match((await json(send(der, { verdict: "FAILED" }), 401)).detail, /did not accept/);
  assert.match((await json(send(encodeURIComponent(lapsed)), 401)).detail, /expired/);
  const twice = encodeURIComponent(pem + pem);
  for (
    const bad of ["%", "AAAA", der.slice(0, 200), `${der}, ${der}`, `:${der}:, :${der}:`, twice]
  ) {
    assert.match((await json(send(bad), 400)).detail, /x-client-cert must hold one certificate/);
  }
});

testWith(
  ["openssl", "curl"],
  "a proxy's own certificate does not pass for a client's",
  async () => {
    using authority = new TestAuthority();
    await using app = testApp();
    trustProxy(app, { proxies: "loopback", certificate: { header: "x-client-cert" } });
    app.get("/", (_, c) => c.text(c.clientCertificate?.subject.CN ?? "nobody"));
    await app.listen({
      port: 0,
      tls: { ...authority.server(), clientCertificates: { ca: authority.cert } },
    });
    const { cert, key } = authority.client("proxy");
    const asProxy = ["--cacert", authority.cert, "--cert", cert, "--key", key, app.url];
    assert.equal((await curl(...asProxy)).body, "nobody");
    const client = encodeURIComponent(Deno.readTextFileSync(authority.client("web1").cert));
    assert.equal((await curl(...asProxy, "-H", `x-client-cert: ${client}`)).body, "web1");
  },
);

Deno.test("a weak token or a bad header name is refused, and the token is not shown", async () => {
  await using app = testApp();
  const proxies = "loopback";
  assertRefuses(app, trustProxy, [
    [{ proxies, token: { value: "hunter2" } }, /"token.value" must be .* 16 characters: 7$/],
    [{ proxies, token: { value: undefined } }, /"token.value"/],
    [{ proxies, token: { value: [NEW, ""] } }, /"token.value"/],
    [{ proxies, token: NEW }, /^(?!.*from now on).*"token"/],
    [{ proxies, token: { value: NEW, header: "a b" } }, /"token.header"/],
    [{ proxies, token: { value: NEW }, certificate: {} }, /"certificate.header"/],
    [{ proxies, certificate: { header: "a", verdict: "b" } }, /verdict/],
  ]);
});
