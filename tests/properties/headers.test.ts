import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { BlockList } from "node:net";
import * as fc from "fast-check";
import { basic, digest } from "@portico/server/auth";
import { contentSecurityPolicy, trustProxy } from "@portico/server/guard";
import { AddressSet, parseAddress } from "../../lib/guard/addresses.ts";
import { parseMediaType } from "../../lib/http/media-types.ts";
import { chooseCoding, MEDIA_TYPES, negotiate, Signer } from "../../lib/http/mod.ts";
import { json, status, testApp, text } from "../support/app.ts";
import { awkwardText, garbled, seeded, textOf, unlessRefused } from "../support/properties.ts";

const SECRET = "sixteen characters or more";
const quoted = (value: string) => `"${value.replace(/["\\]/g, "\\$&")}"`;
const space = fc.constantFrom("", " ", "\t");

Deno.test("a media type is read in any case, spacing and quoting", async () => {
  const boundary = textOf(..."a'()+_,-./:=? ").map((middle) => `a${middle}Z`);
  const property = fc.property(
    fc.mixedCase(fc.constant("multipart/form-data")),
    fc.mixedCase(fc.constant("boundary")),
    boundary,
    space,
    (type, name, boundary, gap) => {
      const header = `${type}${gap};${gap}x="a;b,c";${name}=${quoted(boundary)};${gap}charset=gbk`;
      const expected = { type: type.toLowerCase(), format: "multipart", charset: "gbk", boundary };
      assert.deepEqual(parseMediaType(header), expected);
    },
  );
  await fc.assert(property, seeded(300));
});

Deno.test("Accept gets an offer of the highest quality, in whatever order it lists them", async () => {
  const offers = ["json", "yaml", "csv"] as const;
  const ranges = fc.uniqueArray(
    fc.tuple(fc.constantFrom("*/*", "text/*", ...offers.map((o) => MEDIA_TYPES[o][0])), fc.nat(4)),
    { selector: ([type]) => type, minLength: 1 },
  );
  const property = fc.property(ranges, space, (ranges, gap) => {
    const given = new Map<string, number>(ranges);
    const qualityOf = (offer: typeof offers[number]) => {
      const [type] = MEDIA_TYPES[offer];
      return given.get(type) ?? given.get(`${type.split("/")[0]}/*`) ?? given.get("*/*") ?? 0;
    };
    const header = ranges.map(([type, q]) => `${type};${gap}q=${q / 4}`).join(`,${gap}`);
    const chosen = negotiate(header, offers);
    assert.equal(chosen ? qualityOf(chosen) : 0, Math.max(...offers.map(qualityOf)));
    assert.ok(chosen === undefined || qualityOf(chosen) > 0);
  });
  await fc.assert(property, seeded(300));
});

Deno.test("Accept-Encoding never gets a coding that it refuses", async () => {
  const codings = fc.dictionary(fc.constantFrom("gzip", "br", "*"), fc.nat(2));
  const property = fc.property(codings, (given) => {
    const header = Object.entries(given).map(([name, q]) => `${name};q=${q / 2}`).join(", ");
    const accepted = ["br", "gzip"].filter((name) => (given[name] ?? given["*"]) > 0);
    const chosen = chooseCoding(`${header}, identity;q=0.1`, ["br", "gzip"], []);
    assert.ok(chosen ? accepted.includes(chosen) : accepted.length === 0);
  });
  await fc.assert(property, seeded());
});

const FILE = "0123456789abcdefghij";

Deno.test("a range gets exactly its bytes", async () => {
  await using app = testApp({}, { "public/a.txt": FILE });
  const end = fc.option(fc.oneof(fc.nat(25), fc.maxSafeNat()), { nil: undefined, freq: 3 });
  const property = fc.asyncProperty(end, end, async (first, last) => {
    fc.pre(first !== undefined || last !== undefined);
    const expected = first === undefined
      ? FILE.slice(Math.max(0, FILE.length - last!))
      : FILE.slice(first, (last ?? Infinity) + 1);
    const headers = { range: `bytes=${first ?? ""}-${last ?? ""}` };
    const body = await text(app.request("/a.txt", { headers }), expected ? 206 : 416);
    if (expected) assert.equal(body, expected);
  });
  await fc.assert(property, seeded());
});

Deno.test("garbled ranges and conditions get a fitting status, and the bytes promised", async () => {
  await using app = testApp({}, { "public/a.txt": FILE });
  const { headers: known } = await app.request("/a.txt", { method: "HEAD" });
  const condition = garbled([known.get("etag")!, known.get("last-modified")!, "*"], [...'",;W/9 ']);
  const names = [
    "if-match",
    "if-none-match",
    "if-modified-since",
    "if-unmodified-since",
    "if-range",
  ];
  const conditions = fc.dictionary(fc.constantFrom(...names), condition, { maxKeys: 2 });
  const range = garbled(["bytes=0-4,-3,10-"], [..."-,= 19", "9".repeat(400)]);
  const property = fc.asyncProperty(range, conditions, async (range, conditions) => {
    const response = await app.request("/a.txt", { headers: { range, ...conditions } });
    const body = await response.text();
    assert.match(String(response.status), /200|206|304|412|416/);
    if (response.status === 200) assert.equal(body, FILE);
    if (response.status !== 206) return;
    const spans = `${response.headers.get("content-range")}\r\n\r\n${body}`
      .matchAll(/bytes (\d+)-(\d+)\/20\r\n\r\n(\w*)/g).toArray();
    assert.ok(spans.length > 0);
    for (const [, first, last, sent] of spans) {
      assert.equal(sent, FILE.slice(Number(first), Number(last) + 1));
    }
  });
  await fc.assert(property, seeded(200));
});

Deno.test("an address is in a range if node:net says so", async () => {
  const pairs = fc.oneof(
    fc.tuple(fc.ipV4(), fc.ipV4(), fc.nat(32), fc.constant("ipv4" as const)),
    fc.tuple(fc.ipV6(), fc.ipV6(), fc.nat(128), fc.constant("ipv6" as const)),
  );
  const property = fc.property(pairs, ([start, other, bits, family]) => {
    const isMapped = (text: string) => /^\[::ffff:\w+:\w+\]$/.test(new URL(`a://[${text}]`).host);
    fc.pre(family === "ipv4" || ![start, other].some(isMapped));
    const reference = new BlockList();
    reference.addSubnet(start, bits, family);
    const ranges = new AddressSet("proxies", `${start}/${bits}`);
    assert.ok(ranges.has(parseAddress(start)!));
    assert.equal(ranges.has(parseAddress(other)!), reference.check(other, family));
  });
  await fc.assert(property, seeded(500));
});

Deno.test("garbled addresses and ranges are refused with one of our errors", async () => {
  const entries = garbled(["10.0.0.1/8", "::ffff:1.2.3.4", "fe80::1%eth0/64", "1:2:3:4:5:6:7::"], [
    ...":./%0f",
    "::",
  ]);
  const property = fc.asyncProperty(entries, async (entry) => {
    await unlessRefused(() => new AddressSet("proxies", entry));
  });
  await fc.assert(property, seeded(1000));
});

Deno.test("Forwarded gives its client, whatever its other parameters hold", async () => {
  await using app = testApp();
  trustProxy(app, { proxies: "loopback", headers: "forwarded" });
  app.get("/", (_, c) => [c.clientAddress]);
  const note = textOf(...'",;\\= ', "for=192.0.2.9").map(quoted);
  const property = fc.asyncProperty(fc.ipV4(), note, note, async (client, before, after) => {
    const headers = {
      forwarded: `a=${before};For="${client}:80";b=${after}, for="[::1]";c=${after}`,
    };
    const response = app.request("/", { clientAddress: "127.0.0.1", headers });
    assert.deepEqual(await json(response), [client]);
  });
  await fc.assert(property, seeded(200));
});

Deno.test("Basic hands any name and password to the verifier as they were typed", async () => {
  await using app = testApp();
  app.get("/", { auth: basic((sent) => sent, { throttle: false }) }, ({ user }) => user);
  const name = awkwardText.filter((text) => /^[^:]+$/.test(text));
  const property = fc.asyncProperty(name, awkwardText, async (username, password) => {
    const authorization = `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
    const user = await json(app.request("/", { headers: { authorization } }));
    assert.deepEqual(user, { username, password });
  });
  await fc.assert(property, seeded(200));
});

Deno.test("Digest takes any name, with its parameters in any order and spacing", async () => {
  await using app = testApp();
  const auth = digest((name) => ({ user: [name], password: "é" }), { throttle: false });
  app.get("/", { auth }, ({ user }) => user);
  const hash = (...parts: string[]) => createHash("sha256").update(parts.join(":")).digest("hex");
  const value = fc.oneof(awkwardText, textOf(...'",\\= ', "nc=1"))
    .filter((text) => /^\P{Cc}+$/u.test(text));
  const order = fc.shuffledSubarray([0, 1, 2, 3, 4, 5, 6, 7], { minLength: 8 });
  const property = fc.asyncProperty(
    value,
    value,
    order,
    space,
    async (name, cnonce, order, gap) => {
      const { headers } = await app.request("/", { method: "HEAD" });
      const [, nonce] = /nonce="(.*?)"/.exec(headers.get("www-authenticate")!)!;
      const response = hash(
        hash(name, "User", "é"),
        nonce,
        "00000001",
        cnonce,
        "auth",
        hash("GET:/"),
      );
      const parameters = [
        ...Object.entries({ username: name, nonce, cnonce, response, uri: "/" })
          .map(([key, text]) => `${key}${gap}=${gap}${quoted(text)}`),
        ...["nc=00000001", "QOP=auth", "algorithm=SHA-256"],
      ];
      const list = order.map((at) => parameters[at]).join(`${gap},${gap}`);
      const authorization = Buffer.from(`Digest ${list}`).toString("latin1");
      assert.deepEqual(await json(app.request("/", { headers: { authorization } })), [name]);
    },
  );
  await fc.assert(property, seeded());
});

Deno.test("any text comes back from a cookie, signed or not", async () => {
  await using app = testApp({ secret: SECRET });
  app.post("/", async (_, c) => {
    const { value } = await c.req.json();
    c.cookies.set("plain", value);
    await c.cookies.setSigned("signed", value);
  });
  app.get("/", async (_, c) => [c.cookies.get("plain"), await c.cookies.getSigned("signed")]);
  const property = fc.asyncProperty(awkwardText, async (value) => {
    const { headers } = await app.request("/", { method: "POST", body: JSON.stringify({ value }) });
    const cookie = headers.getSetCookie().map((line) => line.split(";")[0]).join("; ");
    assert.deepEqual(await json(app.request("/", { headers: { cookie } })), [value, value]);
    const broken = `signed=s:%${encodeURIComponent(value)}`;
    assert.equal(await status(app.request("/", { headers: { cookie: broken } })), 200);
  });
  await fc.assert(property, seeded());
});

Deno.test("no change to a signed value verifies", async () => {
  const signer = new Signer("secret", SECRET);
  const signed = await signer.sign("a.b", ["purpose"]);
  const property = fc.asyncProperty(garbled([signed], [..."s:.=-_+/AB\n"]), async (sent) => {
    assert.equal(await signer.verify(sent, ["purpose"]), sent === signed ? "a.b" : undefined);
  });
  await fc.assert(property, seeded(300));
});

Deno.test("no value adds a directive or a policy to a CSP", async () => {
  const values = fc.array(textOf(..."aaaa';, \né", "self", "none", "nonce-"), { maxLength: 2 });
  const names = fc.constantFrom("default-src", "script-src", "sandbox", "report-uri");
  const property = fc.asyncProperty(names, values, async (name, values) => {
    const policy = await unlessRefused(() => contentSecurityPolicy({ [name]: values }));
    if (policy === undefined || values.length === 0) return;
    assert.match(policy, /^[ -~]+$/);
    const bare = (word: string) => word.replaceAll("'", "");
    assert.deepEqual(policy.split(/[ ;,]/).map(bare), [name, ...values.map(bare)]);
  });
  await fc.assert(property, seeded(500));
});
