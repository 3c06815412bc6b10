import assert from "node:assert/strict";
import { HttpError } from "@portico/server";
import { anyOf, form, loginRoutes } from "@portico/server/auth";
import { type OAuthGrant, oauthLogin } from "@portico/server/oauth";
import { json, sleep, status } from "../support/app.ts";
import { queryOf, site, Visitor } from "./site.ts";
import { StandIn } from "./stand-in.ts";

const POST = { method: "POST" };

Deno.test("a browser is logged in under a new session id, and a script gets 401", async () => {
  await using s = site();
  assert.equal(await status(s.visitor.api("/me")), 401);
  const callback = await s.visitor.callback(await s.visitor.next("/me?tab=2"));
  const earlier = Object.assign(new Visitor(s.app), { cookie: s.visitor.cookie });
  assert.equal(await s.visitor.next(callback), "/me?tab=2");
  assert.deepEqual(await json(s.visitor.api("/me")), { sub: "ada", name: "Ada" });
  assert.equal(await status(earlier.api("/me")), 401);
  assert.equal(await s.visitor.next("/oauth2/login?returnTo=/a"), "/a");
});

Deno.test("each login has its own state, nonce and PKCE, and asks for few scopes", async () => {
  await using s = site();
  const first = queryOf(await s.visitor.next("/oauth2/login"));
  const second = queryOf(await s.visitor.next("/oauth2/login"));
  assert.equal(first.scope, "openid profile email");
  assert.equal(first.code_challenge_method, "S256");
  assert.equal(first.redirect_uri, "http://localhost/oauth2/callback");
  for (const name of ["state", "nonce", "code_challenge"]) {
    assert.match(first[name], /^[\w-]{43}$/);
    assert.notEqual(first[name], second[name]);
  }
});

Deno.test("verify gets the profile, claims, tokens and reply", async () => {
  const grants: OAuthGrant[] = [];
  await using s = site({ verify: (grant) => ({ sub: `user ${grants.push(grant)}` }) });
  s.provider.reply = { extra: 1 };
  assert.deepEqual(JSON.parse((await s.visitor.visit("/me")).body), { sub: "user 1" });
  const [{ profile, claims, tokens, reply }] = grants;
  assert.deepEqual([profile.name, claims?.aud, reply.extra], ["Ada", "desk", 1]);
  assert.deepEqual([tokens.accessToken, tokens.refreshToken], ["access-1", "refresh-1"]);
});

Deno.test("without a userinfo endpoint the profile is the ID token's claims", async () => {
  await using s = site();
  s.provider.metadata = { userinfo_endpoint: undefined };
  s.provider.claims = { name: "From the token" };
  assert.equal(JSON.parse((await s.visitor.visit("/me")).body).name, "From the token");
});

Deno.test("a client authenticates in the way that the provider offers", async () => {
  async function tokenRequest(clientSecret: string | undefined, offered?: string[]) {
    await using s = site({ clientSecret });
    s.provider.metadata = { token_endpoint_auth_methods_supported: offered };
    assert.equal((await s.visitor.visit("/me")).status, 200);
    const [{ authorization, client_secret }] = s.provider.tokenRequests;
    return [authorization, client_secret];
  }
  assert.deepEqual(await tokenRequest("hush"), [`Basic ${btoa("desk:hush")}`, undefined]);
  assert.deepEqual(await tokenRequest("hush", ["client_secret_post"]), [null, "hush"]);
  assert.deepEqual(await tokenRequest(undefined), [null, undefined]);
});

Deno.test("behind a TLS proxy, redirectUrl goes to the provider and its path is served", async () => {
  for (const path of ["/oauth2/callback", "/signed/in"]) {
    await using s = site({ redirectUrl: `https://app.example${path}` });
    const visitor = new Visitor(s.app, "http://internal:8080");
    const callback = await visitor.callback();
    assert.ok(callback.startsWith(`https://app.example${path}?`));
    assert.equal(await visitor.next(callback.replace("https://app.example", "")), "/");
    assert.equal(await status(visitor.api("/me")), 200);
  }
});

Deno.test("a login does not start on a plain origin other than loopback", async () => {
  await using s = site();
  assert.equal(await status(new Visitor(s.app, "http://app.example").api("/oauth2/login")), 400);
});

Deno.test("logins from several tabs each land on their own page", async () => {
  await using s = site();
  const callbacks = [];
  for (const page of ["/a", "/b", "/me"]) {
    callbacks.push(await s.visitor.callback(await s.visitor.next(page)));
  }
  assert.equal(await s.visitor.next(callbacks[0]), "/a");
  assert.equal(await status(s.visitor.api("/a")), 200);
  assert.equal(await s.visitor.next(callbacks[2]), "/me");
  assert.equal(await s.visitor.next(callbacks[1]), "/b");
});

Deno.test("logins under way are bounded in number and in time", async () => {
  await using few = site({ maxPending: 2 });
  const [oldest, kept] = [await few.visitor.callback(), await few.visitor.callback()];
  await few.visitor.callback();
  assert.equal(await status(few.visitor.api(oldest)), 400);
  assert.equal(await few.visitor.next(kept), "/");

  await using brief = site({ loginTimeout: 100 });
  const late = await brief.visitor.callback();
  await sleep(110);
  assert.equal(await status(brief.visitor.api(late)), 400);
});

Deno.test("a return address on another site is ignored", async () => {
  await using s = site({ successUrl: "/a" });
  for (const address of ["https://x.example", "//x.example", "/\\x.example", "/.//x.example"]) {
    const visitor = new Visitor(s.app);
    const start = `/oauth2/login?returnTo=${encodeURIComponent(address)}`;
    assert.equal(await visitor.next(await visitor.callback(start)), "/a");
    assert.equal(await visitor.next(start), "/a");
  }
});

Deno.test("a refused login returns to the login page, which shows why once", async () => {
  await using s = site({ failureUrl: "/login", verify: () => undefined });
  loginRoutes(s.app, { sessions: s.sessions, method: form(() => undefined) });
  const { address, body } = await s.visitor.visit("/a");
  assert.equal(address, "/login?returnTo=%2Fa");
  assert.equal(body.match(/not allowed to log in/g)?.length, 1);
  assert.doesNotMatch((await s.visitor.visit("/login")).body, /not allowed/);
  assert.ok((await s.visitor.next("/oauth2/login")).startsWith(s.provider.url));
});

Deno.test("verify and onLogin can refuse in their own words", async () => {
  const refuse = () => {
    throw new HttpError(403, "Ask for an account");
  };
  for (const options of [{ verify: refuse }, { onLogin: refuse }]) {
    await using s = site({ failureUrl: "/failed", ...options });
    assert.equal((await s.visitor.visit("/a")).body, '["Ask for an account"]');
    assert.equal(await status(s.visitor.api("/me")), 401);
  }
});

Deno.test("a refusal never turns into a redirect loop", async () => {
  const nobody = () => undefined;
  const cases = [{ verify: nobody }, { verify: nobody, failureUrl: "/b" }, { revalidate: nobody }];
  for (const options of cases) {
    await using s = site(options);
    const { status, body } = await s.visitor.visit("/a");
    assert.equal(status, 403);
    assert.match(body, /not allowed to log in/);
  }
  await using s = site({ failureUrl: "/b" });
  assert.equal(await status(new Visitor(s.app).request(await s.visitor.callback())), 400);
});

Deno.test("logging out ends the session, and each hook runs once", async () => {
  const events: string[] = [];
  await using s = site({
    failureUrl: "/failed",
    onLogin: (user) => events.push(`in ${user.sub}`),
    onLogout: (user) => events.push(`out ${user.sub}`),
  });
  await s.visitor.visit("/me");
  const copy = Object.assign(new Visitor(s.app), { cookie: s.visitor.cookie });
  const foreign = { ...POST, headers: { "sec-fetch-site": "cross-site" } };
  assert.equal(await status(s.visitor.request("/oauth2/logout", foreign)), 403);
  assert.equal(await status(s.visitor.request("/oauth2/logout")), 405);
  assert.equal(await s.visitor.next("/oauth2/logout", POST), "/failed");
  assert.equal(await s.visitor.next("/oauth2/logout", POST), "/failed");
  assert.equal(await status(copy.api("/me")), 401);
  assert.equal(await status(copy.api("/tokens")), 401);
  assert.deepEqual(events, ["in ada", "out ada"]);
});

Deno.test("logging out can go on to the provider", async () => {
  await using s = site({ endSession: true, loggedOutUrl: "/bye" });
  await s.visitor.visit("/me");
  const { idToken } = await json(s.visitor.api("/tokens"));
  const url = await s.visitor.next("/oauth2/logout", POST);
  assert.ok(url.startsWith(`${s.provider.url}/logout?`));
  assert.deepEqual(queryOf(url), {
    client_id: "desk",
    id_token_hint: idToken,
    post_logout_redirect_uri: "http://localhost/bye",
  });
});

Deno.test("two providers stand side by side, and neither takes the other's callback", async () => {
  await using s = site();
  await using second = new StandIn();
  const other = oauthLogin(s.app, {
    sessions: s.sessions,
    name: "other",
    issuer: second.url,
    clientId: "desk",
    verify: ({ profile }) => ({ id: profile.sub }),
  });
  s.app.get("/any", { auth: anyOf([s.login, other]) }, ({ user }) => user);
  const callback = await s.visitor.callback("/other/login");
  assert.equal(await status(s.visitor.api(callback.replace("/other/", "/oauth2/"))), 400);
  await s.visitor.next(callback);
  assert.deepEqual(await json(s.visitor.api("/any")), { id: "ada" });
  assert.equal(await status(s.visitor.api("/me")), 401);
});
