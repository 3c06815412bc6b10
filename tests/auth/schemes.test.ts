import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { HttpError } from "@portico/server";
import {
  allOf,
  anyOf,
  apiKey,
  basic,
  bearer,
  customMethod,
  digest,
  form,
  knownKeys,
  optional,
  protect,
  roles,
  throttled,
} from "@portico/server/auth";
import * as fc from "fast-check";
import { json, sleep, status, testApp, text } from "../support/app.ts";
import { curl, testWith } from "../support/programs.ts";
import { seeded } from "../support/properties.ts";
import { basicHeader, checkPassword, fakeClock } from "./support.ts";

const KEY = "0123456789abcdef";
const keys = knownKeys([{ key: KEY, user: { name: "robot", scope: "read write" } }]);
const GOOD = basicHeader("kim:pä:ss");
const findUser = (username) =>
  username === "kïm" ? { user: { username }, password: "pä:ss" } : undefined;

function guarded(auth) {
  const app = testApp();
  app.all("/*", { auth }, ({ user }, c) => ({ user, via: c.authMethod }));
  const ask = (headers = {}, path = "/", init = {}) => app.request(path, { headers, ...init });
  const challenge = async (headers = {}, expected = 401) => {
    const response = await ask(headers);
    await text(response, expected);
    return response.headers.get("www-authenticate");
  };
  return Object.assign(app, { ask, challenge });
}

Deno.test("Basic takes UTF-8 and Latin-1, and challenges everything else", async () => {
  await using app = guarded(basic(checkPassword, { realm: "Desk" }));
  const expected = { user: { username: "kim", groups: ["Staff"] }, via: "basic" };
  for (const authorization of [GOOD.authorization, `basic   ${btoa("kim:pä:ss")}`]) {
    assert.deepEqual(await json(app.ask({ authorization })), expected);
  }
  const bad = [
    "",
    "Basic",
    "Basic !!",
    "Basic a2lt",
    `Basic ${btoa(":pä:ss")}`,
    `Basicx ${btoa("kim:pä:ss")}`,
    basicHeader("kim:no").authorization,
  ];
  for (const authorization of bad) {
    assert.equal(await app.challenge({ authorization }), 'Basic realm="Desk", charset="UTF-8"');
  }
});

Deno.test("a form takes its fields from any body, and only as text", async () => {
  await using app = guarded(
    form(({ username, password }) => password == "1" && { username }, { usernameField: "login" }),
  );
  const post = (body) =>
    app.ask(typeof body === "string" ? { "content-type": "application/json" } : {}, "/", {
      method: "POST",
      body,
    });
  assert.equal(
    (await json(post(new URLSearchParams({ login: "kim", password: "1" })))).via,
    "form",
  );
  assert.equal((await json(post('{"Login":"kim","Password":"1"}'))).user.username, "kim");
  for (
    const body of [
      '{"login":"kim","password":1}',
      '{"login":"kim","password":["1"]}',
      '{"login":"kim"}',
      "[]",
      undefined,
    ]
  ) {
    assert.equal(await status(post(body)), 401, body);
  }
});

Deno.test("bearer gives the challenges of RFC 6750", async () => {
  await using app = guarded(bearer(keys, { scopes: ["read"] }));
  assert.equal((await json(app.ask({ authorization: `bearer ${KEY}` }))).user.name, "robot");
  assert.equal(await app.challenge(), 'Bearer realm="User"');
  assert.match(
    await app.challenge({ authorization: `Bearer ${KEY.toUpperCase()}` }),
    /error="invalid_token"/,
  );
  await using strict = guarded(bearer(keys, { scopes: ["read", "admin"] }));
  assert.match(
    await strict.challenge({ authorization: `Bearer ${KEY}` }, 403),
    /error="insufficient_scope", scope="read admin"/,
  );
});

Deno.test("an API key comes from one place, and a missing one is 401", async () => {
  const places = [[{}, { "x-api-key": KEY }, "/"], [{ cookie: "k" }, { cookie: `k=${KEY}` }, "/"], [
    { query: "api_key" },
    {},
    `/?api_key=${KEY}`,
  ]];
  for (const [options] of places) {
    await using app = guarded(apiKey(keys, options));
    for (const [other, headers, path] of places) {
      assert.equal(await status(app.ask(headers, path)), other === options ? 200 : 401);
    }
    assert.equal(await app.challenge(), 'ApiKey realm="User"');
  }
});

testWith(["curl"], "curl logs in with Digest, by SHA-256 or, if allowed, MD5", async () => {
  for (const algorithms of [undefined, ["MD5"]]) {
    await using app = guarded(digest(findUser, { algorithms }));
    await app.listen({ port: 0 });
    const send = (credentials, ...args) =>
      curl("--digest", "-u", credentials, ...args, `${app.url}/a%20b?c=d,e`);
    assert.deepEqual(JSON.parse((await send("kïm:pä:ss")).body), {
      user: { username: "kïm" },
      via: "digest",
    });
    assert.equal((await send("kïm:pä:ss", "-d", "x=1")).status, 200);
    assert.equal((await send("kïm:wrong")).status, 401);
    assert.equal((await send("nobody:pä:ss")).status, 401);
  }
});

Deno.test("a Digest answer works once, for one URL, while its nonce is fresh", async () => {
  using clock = fakeClock();
  await using app = guarded(digest((username) => ({ user: { username }, password: "pw" })));
  const issued = /nonce="(.*?)"/.exec(await app.challenge())[1];
  const answer = ({ nc = "00000001", nonce = issued, uri = "/", algorithm = "SHA-256" } = {}) => {
    const hash = (text) => createHash(algorithm.replace("-", "")).update(text).digest("hex");
    const response = hash(`${hash("kim:User:pw")}:${nonce}:${nc}:c:auth:${hash(`GET:${uri}`)}`);
    return {
      authorization:
        `Digest username="kim", nonce="${nonce}", uri="${uri}", qop=auth, nc=${nc}, cnonce="c", algorithm=${algorithm}, response="${response}"`,
    };
  };
  assert.equal(await status(app.ask(answer({ nc: "00000002" }))), 200);
  assert.equal(await status(app.ask(answer())), 200);
  assert.match(await app.challenge(answer()), /stale=true/);
  for (const changes of [{ uri: "/other" }, { nonce: "made.up.nonce" }, { algorithm: "MD5" }]) {
    await app.challenge(answer({ nc: "00000003", ...changes }));
  }
  clock.advance(301);
  assert.match(await app.challenge(answer({ nc: "00000004" })), /stale=true/);
});

Deno.test("a custom scheme has a post-validator, and a verifier can choose the answer", async () => {
  const locked = new HttpError(423, "The account is locked", { headers: { "retry-after": "9" } });
  await using app = guarded(customMethod({
    extract: (c) => c.req.header("x-client"),
    verify(client) {
      if (client === "locked") throw locked;
      if (client === "broken") throw new Error("database down");
      return { client };
    },
    postValidate: (user, client) => client === "banned" ? undefined : { ...user, checked: true },
    challenge: () => "Client",
  }));
  assert.deepEqual((await json(app.ask({ "x-client": "a" }))).user, { client: "a", checked: true });
  assert.equal(await app.challenge({ "x-client": "banned" }), "Client");
  assert.equal((await app.ask({ "x-client": "locked" })).headers.get("retry-after"), "9");
  assert.equal(await status(app.ask({ "x-client": "broken" })), 500);
});

Deno.test("anyOf takes the first that passes, offers every challenge, and bubbles logins", async () => {
  const logins = [];
  const onLogin = (name) => () => logins.push(name);
  const inner = anyOf([apiKey(keys), basic(checkPassword, { onLogin: onLogin("basic") })], {
    onLogin: onLogin("inner"),
  });
  await using app = guarded(
    anyOf([bearer(keys, { onLogin: onLogin("bearer") }), inner], { onLogin: onLogin("outer") }),
  );
  assert.equal((await json(app.ask({ ...GOOD, "x-api-key": "wrong" }))).via, "basic");
  assert.deepEqual(logins, ["basic", "inner", "outer"]);
  assert.match(await app.challenge(), /^Bearer realm="User", ApiKey realm="User", Basic realm/);
  assert.match(await app.challenge({ authorization: "Bearer no" }), /invalid_token/);
});

Deno.test("allOf needs every method, and can merge their users", async () => {
  const merge = ([robot, person]) =>
    person.username === "kim" ? { by: robot.name, for: person.username } : undefined;
  await using app = guarded(allOf([apiKey(keys), basic(checkPassword)], { merge }));
  assert.deepEqual((await json(app.ask({ ...GOOD, "x-api-key": KEY }))).user, {
    by: "robot",
    for: "kim",
  });
  assert.match(await app.challenge(GOOD), /^ApiKey/);
  assert.match(await app.challenge({ "x-api-key": KEY }), /^Basic/);
  await app.challenge({ ...basicHeader("lee:pä:ss"), "x-api-key": KEY }, 403);
});

Deno.test("an optional method lets strangers in with no user, but not wrong credentials", async () => {
  const auth = optional(basic(checkPassword));
  await using app = guarded(auth);
  assert.deepEqual(await json(app.ask()), {});
  assert.equal((await json(app.ask(GOOD))).user.username, "kim");
  await app.challenge(basicHeader("kim:no"));
  assert.throws(
    () => app.get("/x", { auth, access: roles("a") }, () => 1),
    /"access" needs "auth" that always has a user/,
  );
});

Deno.test("protect covers routes and files under a path", async () => {
  await using app = testApp({ static: { cache: true } }, {
    "public/admin/a.txt": "a",
    "public/b.txt": "b",
  });
  protect(app, basic(checkPassword), {
    path: "/admin/*",
    access: (user) => user.username === "kim",
  });
  app.get("/admin/me", ({ user }) => user.username);
  assert.equal(await text(app.request("/b.txt")), "b");
  for (const path of ["/admin/me", "/admin/a.txt", "/admin/absent.txt"]) {
    assert.equal(await status(app.request(path)), 401);
    assert.equal(await status(app.request(path, { headers: basicHeader("lee:pä:ss") })), 403);
  }
  assert.equal(await json(app.request("/admin/me", { headers: GOOD })), "kim");
  assert.match(
    (await app.request("/admin/a.txt", { headers: GOOD })).headers.get("cache-control"),
    /^private/,
  );
});

Deno.test("failed logins are throttled by name and address, until their window ends", async () => {
  using clock = fakeClock();
  await using app = guarded(
    basic(checkPassword, { throttle: { perUser: 3, perAddress: 5, window: "1m" } }),
  );
  const attempt = (credentials, clientAddress = "2001:db8::1") =>
    app.ask(basicHeader(credentials), "/", { clientAddress });
  for (const name of ["kim", "KIM", " kim"]) assert.equal(await status(attempt(`${name}:no`)), 401);
  clock.advance(20);
  const refused = await attempt("kim:pä:ss", "2001:db8::2");
  assert.deepEqual([refused.status, refused.headers.get("retry-after")], [429, "40"]);
  assert.equal(await status(attempt("kim:pä:ss", "192.0.2.1")), 200);
  for (
    const [credentials, expected] of [["lee:pä:ss", 200], ["a:no", 401], ["b:no", 401], [
      "lee:pä:ss",
      429,
    ]]
  ) {
    assert.equal(await status(attempt(credentials)), expected, credentials);
  }
  clock.advance(41);
  assert.equal(await status(attempt("kim:pä:ss")), 200);
});

Deno.test("guesses sent at once get no extra tries, while good logins are never refused", async () => {
  let checks = 0;
  const verify = throttled((credentials) =>
    sleep(1).then(() => (checks++, checkPassword(credentials)))
  );
  const many = (password) =>
    Promise.allSettled(
      Array.from({ length: 60 }, () => verify({ username: "kim", password, address: "192.0.2.1" })),
    );
  assert.ok((await many("pä:ss")).every(({ value }) => value.username === "kim"));
  checks = 0;
  assert.equal((await many("no")).filter(({ reason }) => reason?.status === 429).length, 50);
  assert.equal(checks, 10);
});

Deno.test("no Authorization header is a 500, gets in, or reaches the log", async () => {
  await using app = testApp({ log: { errorKinds: ["server", "client"] } });
  const options = { throttle: false };
  app.logRequests({ format: "json" });
  app.get("/", {
    auth: anyOf([basic(checkPassword, options), bearer(keys), digest(findUser, options)]),
  }, () => 1);
  const words = fc.constantFrom(
    "username=",
    "nonce=",
    "uri=/",
    "qop=auth",
    "nc=00000001",
    "cnonce=a",
    "response=",
    "algorithm=SHA-256",
    '"',
    "\\",
    ",",
    " ",
    "=",
    "é",
    "hunter2",
    "__proto__=",
  );
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom("Basic", "Bearer", "Digest", ""),
      fc.array(words, { maxLength: 30, size: "max" }),
      async (scheme, parts) => {
        assert.equal(
          await status(
            app.request("/", { headers: { authorization: `${scheme} ${parts.join("")}` } }),
          ),
          401,
        );
      },
    ),
    seeded(1000),
  );
  assert.ok(!JSON.stringify(await app.logged()).includes("hunter2"));
});

Deno.test("a query that is not a Promise is awaited, and never taken for a user", async () => {
  const query = (found) => ({ then: (resolve) => resolve(found) });
  const find = (token) => query(token === KEY ? { name: "kim" } : null);
  const extract = (c) => c.req.header("authorization").slice("Bearer ".length);
  const methods = [
    bearer(find),
    customMethod({ extract, verify: () => ({}), postValidate: (_, token) => find(token) }),
    { authenticate: (c) => find(extract(c)) },
  ];
  for (const method of methods) {
    await using app = guarded(method);
    assert.equal(await status(app.ask({ authorization: "Bearer wrong" })), 401);
    const { user } = await json(app.ask({ authorization: `Bearer ${KEY}` }));
    assert.deepEqual(user, { name: "kim" });
  }
});
