import assert from "node:assert/strict";
import { createHmac, generateKeyPairSync } from "node:crypto";
import { apiKey, bearer, decodeJwt, jwt } from "@portico/server/auth";
import { json, status, testApp } from "../support/app.ts";
import { fakeClock, SECRET } from "./support.ts";

const now = () => Math.floor(Date.now() / 1000);
const encode = (value) =>
  new TextEncoder().encode(JSON.stringify(value)).toBase64({
    alphabet: "base64url",
    omitPadding: true,
  });
const pemOf = (key) =>
  key.export({ format: "pem", type: key.type === "private" ? "pkcs8" : "spki" });

/** A token that is made by hand, so that the verifier is not only tested against its own signer. */
function handMade(claims, { alg = "HS256", secret = SECRET } = {}): string {
  const body = `${encode({ alg })}.${encode(claims)}`;
  return `${body}.${
    alg === "none" ? "" : createHmac(`sha${alg.slice(2)}`, secret).update(body).digest("base64url")
  }`;
}

const refuses = (verify, token, message) =>
  assert.rejects(async () => await verify(token), { status: 401, code: "invalid_token", message });

Deno.test("tokens are signed and verified with HS, RS, PS, ES and EdDSA keys in every form", async () => {
  const pairs = {
    RS256: generateKeyPairSync("rsa", { modulusLength: 2048 }),
    PS384: generateKeyPairSync("rsa", { modulusLength: 2048 }),
    ES256: generateKeyPairSync("ec", { namedCurve: "P-256" }),
    ES384: generateKeyPairSync("ec", { namedCurve: "P-384" }),
    EdDSA: generateKeyPairSync("ed25519"),
  };
  for (const [alg, { privateKey, publicKey }] of Object.entries(pairs)) {
    const signer = jwt({
      key: pemOf(privateKey),
      algorithms: [alg],
      issuer: "me",
      audience: "desk",
    });
    const token = await signer.sign({ sub: "kim" }, { expiresIn: "5m" });
    const { iat, ...claims } = decodeJwt(token);
    assert.deepEqual(claims, { iss: "me", aud: "desk", sub: "kim", exp: iat + 300 });
    const pem = pemOf(publicKey);
    for (
      const key of [
        pem,
        `\ufeff${pem.replaceAll("\n", "\r\n")}`,
        pem.replaceAll("\n", "\\n"),
        publicKey.export({ format: "jwk" }),
      ]
    ) {
      assert.equal((await jwt({ key })(token)).sub, "kim", alg);
    }
    await assert.rejects(jwt({ key: pem }).sign({}), /needs a secret or a private key/);
    await refuses(
      jwt({ key: pem }),
      handMade({ exp: now() + 60 }, { secret: pem }),
      /is not valid/,
    );
  }
  const { privateKey, publicKey } = await crypto.subtle.generateKey(
    { name: "ECDSA", namedCurve: "P-256" },
    true,
    ["sign", "verify"],
  );
  assert.equal(
    (await jwt({ key: publicKey })(await jwt({ key: privateKey }).sign({ sub: "kim" }))).sub,
    "kim",
  );
  assert.equal(
    (await jwt({ secret: ["the new secret, in front", SECRET] })(
      handMade({ sub: "a", exp: now() + 60 }, { alg: "HS512" }),
    )).sub,
    "a",
  );
});

Deno.test("unsigned, altered, foreign and everlasting tokens are refused", async () => {
  const verify = jwt({
    secret: SECRET,
    algorithms: ["HS256"],
    issuer: "me",
    audience: ["desk", "shop"],
  });
  const claims = { iss: "me", aud: ["shop"], exp: now() + 60 };
  const good = handMade(claims);
  await verify(good);
  const bad = [
    [handMade(claims, { alg: "none" }), /is not valid/],
    [handMade(claims, { alg: "HS512" }), /is not valid/],
    [handMade(claims, { secret: "another secret altogether" }), /is not valid/],
    [good.replace(/\.[^.]+\./, `.${encode({ ...claims, admin: true })}.`), /is not valid/],
    [handMade({ ...claims, iss: "you" }), /iss claim/],
    [handMade({ ...claims, aud: "other" }), /aud claim/],
    [handMade({ ...claims, exp: undefined }), /exp claim/],
    [handMade({ ...claims, exp: "never" }), /exp claim/],
    ["a.b.c", /is not valid/],
    [handMade([]), /is not valid/],
  ];
  for (const [token, message] of bad) await refuses(verify, token, message);
});

Deno.test("expiry and not-before hold within the leeway, for remembered tokens too", async () => {
  using clock = fakeClock();
  await using app = testApp();
  const verify = jwt({ secret: SECRET });
  app.get("/", { auth: bearer(verify) }, ({ user }) => user);
  app.get("/key", { auth: apiKey(verify) }, ({ user }) => user);
  const ask = (token) => app.request("/", { headers: { authorization: `Bearer ${token}` } });

  const expired = handMade({ exp: now() - 3600 });
  const response = await ask(expired);
  assert.equal(response.status, 401);
  assert.equal(
    response.headers.get("www-authenticate"),
    'Bearer realm="User", error="invalid_token", error_description="The token has expired"',
  );
  assert.equal(await status(app.request("/key", { headers: { "x-api-key": expired } })), 401);
  const early = handMade({ nbf: now() + 3, exp: now() + 20 });
  await refuses(jwt({ secret: SECRET, leeway: 0 }), early, /not valid yet/);
  for (const [seconds, expected] of [[0, 200], [23, 200], [3, 401]]) {
    clock.advance(seconds);
    assert.equal(await status(ask(early)), expected);
  }
});

Deno.test("one request cannot change the claims that the next one gets", async () => {
  let isActive = true;
  const verify = jwt({ secret: SECRET, user: (claims) => isActive ? claims : undefined });
  const token = await verify.sign({ roles: ["user"] });
  const { roles } = await verify(token);
  assert.throws(() => roles.push("admin"), TypeError);
  isActive = false;
  assert.equal(await verify(token), undefined);
});

Deno.test("a key set is discovered, cached, and followed through a rollover and an outage", async () => {
  using clock = fakeClock();
  await using issuer = testApp();
  const [old, next] = ["old", "next"].map((kid) => {
    const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
    return {
      private: { ...privateKey.export({ format: "jwk" }), kid },
      public: { ...publicKey.export({ format: "jwk" }), kid },
    };
  });
  let published;
  let fetches = 0;
  issuer.get(
    "/.well-known/openid-configuration",
    () => ({ issuer: issuer.url, jwks_uri: `${issuer.url}/keys` }),
  );
  issuer.get("/keys", () => (fetches++, published ?? new Response(null, { status: 500 })));
  await issuer.listen({ port: 0 });

  await using app = testApp();
  app.get(
    "/",
    { auth: bearer(jwt({ issuer: issuer.url, audience: "desk" })) },
    ({ user }) => user.sub,
  );
  const tokenBy = (key) =>
    jwt({ key: key.private, issuer: issuer.url, audience: "desk" }).sign({ sub: key.public.kid });
  const ask = (token) => app.request("/", { headers: { authorization: `Bearer ${token}` } });
  const oldToken = await tokenBy(old);
  assert.equal(await status(ask(oldToken)), 503);

  clock.advance(6);
  [published, fetches] = [{ keys: [old.public] }, 0];
  for (const token of [oldToken, await tokenBy(old)]) assert.equal(await json(ask(token)), "old");
  published = { keys: [next.public] };
  assert.equal(fetches, 1);
  assert.equal(await json(ask(await tokenBy(next))), "next");
  assert.equal(fetches, 2);
  clock.advance(61);
  assert.equal(await status(ask(oldToken)), 401);
  assert.equal((await jwt({ jwks: published, audience: false })(await tokenBy(next))).sub, "next");
});

Deno.test("a set-up that would check too little fails at once", () => {
  const mistakes: [object, RegExp][] = [
    [{}, /needs one of the options/],
    [
      { secret: undefined, issuer: "https://login.example", audience: "a" },
      /"secret" must be text/,
    ],
    [{ secret: "short" }, /at least 16 characters$/],
    [{ secret: "-----BEGIN PUBLIC KEY-----" }, /pass that as "key"/],
    [{ secret: SECRET, algorithms: ["none"] }, /"algorithms" must be one of HS256/],
    [{ secret: SECRET, issuer: undefined }, /"issuer" is empty/],
    [{ secret: SECRET, audience: "" }, /"audience" is empty/],
    [{ key: "not a key" }, /"key" must be a public or private key/],
    [{ jwks: "https://login.example/keys" }, /"audience" must be given with a key set/],
    [{ jwks: "http://login.example/keys", audience: "a" }, /"jwks" must be an https URL/],
  ];
  for (const [options, message] of mistakes) assert.throws(() => jwt(options), message);
});

Deno.test("expiresIn beats the times in claims that come from an older token", async () => {
  const tokens = jwt({ secret: SECRET });
  const old = await tokens(await tokens.sign({ sub: "kim" }, { expiresIn: "5s" }));
  const { iat, exp } = await tokens(await tokens.sign(old, { expiresIn: "1h" }));
  assert.equal(exp - iat, 3600);
});

Deno.test("a token that names no key is tried with each, and a failed fetch is not repeated at once", async () => {
  const pairs = [1, 2].map(() => generateKeyPairSync("ec", { namedCurve: "P-256" }));
  const keys = pairs.map(({ publicKey }) => publicKey.export({ format: "jwk" }));
  const token = await jwt({ key: pairs[1].privateKey.export({ format: "jwk" }) }).sign({
    sub: "kim",
  });
  assert.equal((await jwt({ jwks: { keys }, audience: false })(token)).sub, "kim");

  await using issuer = testApp();
  let fetches = 0;
  issuer.get("/keys", (_, c) => c.text(`down ${++fetches}`, 502));
  await issuer.listen({ port: 0 });
  const verify = jwt({ jwks: `${issuer.url}/keys`, audience: false });
  using _clock = fakeClock();
  for (let count = 0; count < 3; count++) await assert.rejects(verify(token), { status: 503 });
  assert.equal(fetches, 1);
});

/** An issuer whose key set starts empty, and a verifier that fetches it. */
async function publisher(app) {
  const state = { keys: [], fetches: 0 };
  app.get("/keys", () => (state.fetches++, { keys: state.keys }));
  await app.listen({ port: 0 });
  return Object.assign(state, { verify: jwt({ jwks: `${app.url}/keys`, audience: false }) });
}

async function newKey(kid?: string) {
  const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const token = await jwt({ key: pemOf(privateKey) }).sign({ sub: "kim" }, { keyId: kid });
  return { token, jwk: { ...publicKey.export({ format: "jwk" }), kid } };
}

Deno.test("a key that joins a set just after a fetch works at once, named or not", async () => {
  for (const [known, added] of [[["a"], "b"], [[undefined]], [[undefined, undefined]]]) {
    await using app = testApp();
    const issuer = await publisher(app);
    const old = await Promise.all(known.map(newKey));
    issuer.keys = old.map(({ jwk }) => jwk);
    for (const { token } of old) await issuer.verify(token);
    assert.equal(issuer.fetches, 1);

    const { jwk, token } = await newKey(added);
    issuer.keys.push(jwk);
    await Promise.all([1, 2, 3].map(() => issuer.verify(token)));
    assert.equal(issuer.fetches, 2);
  }
});

Deno.test("unknown keys cause ever fewer fetches, but do not hold up a set's first key", async () => {
  using clock = fakeClock();
  await using app = testApp();
  const issuer = await publisher(app);
  const [first, second, junk] = await Promise.all(["first", "second", "junk"].map(newKey));
  const fetchesInJunk = async (seconds) => {
    const before = issuer.fetches;
    for (let count = 0; count < seconds * 2; count++) {
      await refuses(issuer.verify, junk.token, /is not valid/);
      clock.advance(0.5);
    }
    return issuer.fetches - before;
  };
  await fetchesInJunk(10);
  issuer.keys.push(first.jwk);
  clock.advance(1);
  await issuer.verify(first.token);

  clock.advance(60);
  // At 0, 1, 3, 7, 15 and 31 seconds, and then every 30.
  assert.equal(await fetchesInJunk(40), 6);
  assert.equal(await fetchesInJunk(60), 2);

  clock.advance(60);
  await refuses(issuer.verify, second.token, /is not valid/);
  issuer.keys.push(second.jwk);
  clock.advance(1);
  await issuer.verify(second.token);
});
