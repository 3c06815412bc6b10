import assert from "node:assert/strict";
import * as fc from "fast-check";
import { rateLimit, trustProxy, type TrustProxyOptions } from "@portico/server/guard";
import { json, testApp } from "../support/app.ts";
import { seeded } from "../support/properties.ts";
import { assertRefuses, headersOf, statuses } from "./support.ts";

const PROXY = "10.0.0.1";
const OWN = "http://inner.test:8080";

function proxiedApp(options: Partial<TrustProxyOptions> = {}) {
  const app = testApp();
  app.get("/", (_, c) => ({ address: c.clientAddress, origin: c.origin }));
  return Object.assign(app, {
    guard: trustProxy(app, { proxies: ["10.0.0.0/8", "loopback"], ...options }),
    seen: (headers: Record<string, string>, clientAddress = PROXY) =>
      json(app.request(`${OWN}/`, { headers, clientAddress })),
  });
}

Deno.test("X-Forwarded-For is walked from the right, as far as listed proxies go", async () => {
  await using app = proxiedApp();
  const cases = {
    "203.0.113.5": "203.0.113.5",
    "127.0.0.1, 203.0.113.5, 10.0.0.2": "203.0.113.5",
    '"junk, 203.0.113.5:5001': "203.0.113.5",
    "[2001:DB8:0::1]:443": "2001:db8::1",
    "2001:db8::1": "2001:db8::1",
    "::ffff:203.0.113.5, [::ffff:10.0.0.2]": "203.0.113.5",
    "10.0.0.3,10.0.0.2": "10.0.0.3",
    "203.0.113.5, unknown, 10.0.0.2": "10.0.0.2",
    "203.0.113.5,": PROXY,
    "0x7f.1": PROXY,
    "": PROXY,
  };
  for (const [header, address] of Object.entries(cases)) {
    assert.deepEqual(
      await app.seen({ "x-forwarded-for": header }),
      { address, origin: OWN },
      header,
    );
  }
  assert.deepEqual(await app.seen({}), { address: PROXY, origin: OWN });
});

Deno.test("headers count only from a listed proxy, and only of the chosen kind", async () => {
  const xForwarded = {
    "x-forwarded-for": "203.0.113.5",
    "x-forwarded-proto": "https",
    "x-forwarded-host": "a.test",
  };
  const untouched = { address: PROXY, origin: OWN };
  await using app = proxiedApp();
  assert.deepEqual(await app.seen(xForwarded, "192.0.2.1"), { address: "192.0.2.1", origin: OWN });
  assert.deepEqual(await app.seen({ forwarded: "for=203.0.113.5;proto=https" }), untouched);
  app.guard.remove();
  assert.deepEqual(await app.seen(xForwarded), untouched);

  await using standard = proxiedApp({ headers: "forwarded" });
  assert.deepEqual(await standard.seen(xForwarded), untouched);
  await using addressOnly = proxiedApp({ scheme: false, host: false });
  assert.deepEqual(await addressOnly.seen(xForwarded), { address: "203.0.113.5", origin: OWN });
});

Deno.test("the scheme and host are the last values, if those are valid", async () => {
  await using app = proxiedApp();
  for (
    const [proto, host, origin] of [
      ["HTTPS", "Desk.test:443", "https://desk.test"],
      ["http, https", "forged.test, desk.test:8443", "https://desk.test:8443"],
      ["wss", "[2001:db8::1]", "https://[2001:db8::1]"],
      ["https", "", "https://inner.test:8080"],
      ["javascript", "desk.test", "http://desk.test"],
      ["constructor", "a.test/path", OWN],
      ["", "kim@a.test", OWN],
      ["", "a.test:99999", OWN],
    ]
  ) {
    const seen = await app.seen({ "x-forwarded-proto": proto, "x-forwarded-host": host });
    assert.equal(seen.origin, origin);
  }
});

Deno.test("Forwarded gives the address, scheme and host that the outermost proxy saw", async () => {
  await using app = proxiedApp({ headers: "forwarded" });
  for (
    const [forwarded, address, origin] of [
      [
        'For="[2001:db8::1]:4711";proto=https;host="a.test:444"',
        "2001:db8::1",
        "https://a.test:444",
      ],
      [
        "for=192.0.2.1;proto=https;host=a.test, for=10.0.0.2;proto=http",
        "192.0.2.1",
        "https://a.test",
      ],
      ["for=127.0.0.1;proto=https;host=forged.test, for=192.0.2.1", "192.0.2.1", OWN],
      ['for="open, for=192.0.2.1', "192.0.2.1", OWN],
      [String.raw`for=192.0.2.1;host="a\",for=127.0.0.1;b=\\"`, "192.0.2.1", OWN],
      ["for=_hidden;proto=https", PROXY, "https://inner.test:8080"],
      ["for=192.0.2.1;for=127.0.0.1", PROXY, OWN],
      ["for=192.0.2.1;junk", PROXY, OWN],
    ]
  ) {
    assert.deepEqual(await app.seen({ forwarded }), { address, origin }, forwarded);
  }
});

Deno.test("nothing that a client writes before the proxy's entry changes the outcome", async () => {
  await using plain = proxiedApp();
  await using standard = proxiedApp({ headers: "forwarded" });
  const unit = fc.constantFrom(...'",;\\[] =', "for=", "127.0.0.1", "proto=https", "::1");
  const expected = { address: "192.0.2.1", origin: OWN };
  await fc.assert(
    fc.asyncProperty(fc.string({ unit }), async (junk) => {
      assert.deepEqual(await plain.seen({ "x-forwarded-for": `${junk}, 192.0.2.1` }), expected);
      assert.deepEqual(await standard.seen({ forwarded: `${junk}, for="192.0.2.1"` }), expected);
    }),
    seeded(),
  );
});

Deno.test("a forwarded client's ports share one rate counter", async () => {
  await using app = proxiedApp();
  rateLimit(app, { limit: 1 });
  const sent = ["203.0.113.5:5001", "203.0.113.5:5002", "203.0.113.6:5001"]
    .map((client) => ({ clientAddress: PROXY, headers: { "x-forwarded-for": client } }));
  assert.deepEqual(await statuses(app, "/", sent), [200, 429, 200]);
});

Deno.test("the log, redirects and cookies go by the forwarded values", async () => {
  await using app = proxiedApp();
  app.logRequests({ format: ({ address }) => `from ${address}` });
  app.get("/old", async (_, c) => {
    await c.cookies.set("a", "1");
    return c.redirectTo({ path: "/new" });
  });
  await app.listen({ port: 0 });
  const headers = {
    "x-forwarded-for": "203.0.113.5",
    "x-forwarded-proto": "https",
    "x-forwarded-host": "desk.test",
  };
  const answer = await headersOf(fetch(`${app.url}/old`, { headers, redirect: "manual" }), 302);
  assert.equal(answer.get("location"), "https://desk.test/new");
  assert.match(answer.get("set-cookie")!, /; Secure/);
  assert.ok((await app.logged()).some(({ line }) => line === "from 203.0.113.5"));
});

Deno.test("trustProxy refuses bad and unsafe options", async () => {
  await using app = testApp();
  assertRefuses(app, trustProxy, [
    [{}, /"proxies".*undefined/],
    [{ proxies: true }, /"proxies".*true/],
    [{ proxies: ["proxy.test"] }, /"proxies".*"proxy.test"/],
    [{ proxies: ["0.0.0.0/0"] }, /"proxies".*narrower/],
    [{ proxies: "loopback", headers: "x-real-ip" }, /"headers".*"x-real-ip"/],
    [{ proxies: "loopback", hops: 1 }, /Unknown option "hops"/],
  ]);
});

Deno.test("the address can come from one named header, and then from no other", async () => {
  await using app = proxiedApp({ addressHeader: "X-Real-IP" });
  const others = { "x-forwarded-for": "192.0.2.9", "x-forwarded-proto": "https" };
  const origin = "https://inner.test:8080";
  const cases = {
    "203.0.113.5": "203.0.113.5",
    "[2001:DB8::1]:443": "2001:db8::1",
    "127.0.0.1, 10.0.0.2": "10.0.0.2",
    "unknown": PROXY,
  };
  for (const [sent, address] of Object.entries(cases)) {
    assert.deepEqual(await app.seen({ ...others, "x-real-ip": sent }), { address, origin });
  }
  assert.deepEqual(await app.seen(others), { address: PROXY, origin });
  const direct = await app.seen({ "x-real-ip": "203.0.113.5" }, "192.0.2.1");
  assert.deepEqual(direct, { address: "192.0.2.1", origin: OWN });
  assert.throws(() => trustProxy(app, { proxies: PROXY, addressHeader: "a b" }), /"addressHeader"/);
});
