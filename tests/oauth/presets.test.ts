import assert from "node:assert/strict";
import { entraId, github, google } from "@portico/server/oauth";
import { json, status } from "../support/app.ts";
import { queryOf, site, Visitor } from "./site.ts";

const [OURS, PARTNER, STRANGER] = ["a", "b", "c"]
  .map((digit) => "00000000-0000-0000-0000-000000000000".replaceAll("0", digit));

/** The status at which a new visitor ends, if the ID token has these claims. */
async function outcome(s: ReturnType<typeof site>, claims: Record<string, unknown>) {
  s.provider.claims = claims;
  return (await new Visitor(s.app).visit("/me")).status;
}

Deno.test("Entra ID with one tenant lets in that tenant alone", async () => {
  await using s = site((url) => ({
    provider: entraId({ tenantId: OURS, authority: url }),
    verify: undefined,
  }));
  s.provider.callbackIssuer = null;
  const from = (tid: string) => ({ tid, iss: `${s.provider.url}/${tid}/v2.0`, roles: ["admin"] });
  assert.equal(await outcome(s, from(STRANGER)), 403);
  s.provider.claims = from(OURS);
  assert.deepEqual(JSON.parse((await s.visitor.visit("/me")).body).roles, ["admin"]);
  assert.ok(s.provider.paths.includes(`/${OURS}/oauth2/v2.0/token`));
});

Deno.test("Entra ID's shared endpoints let in the listed tenants alone", async () => {
  for (const tenant of ["common", "organizations"]) {
    const allowedTenants = [OURS, PARTNER.toUpperCase()];
    await using s = site((url) => ({
      provider: entraId({ tenantId: tenant, allowedTenants, authority: url }),
    }));
    const issuer = (tid: string) => `${s.provider.url}/${tid}/v2.0`;
    s.provider.callbackIssuer = null;
    assert.equal(await outcome(s, { tid: OURS, iss: issuer(OURS) }), 200);
    assert.equal(await outcome(s, { tid: STRANGER, iss: issuer(STRANGER) }), 403);
    assert.equal(await outcome(s, { tid: STRANGER, iss: issuer(OURS) }), 403);
    assert.equal(await outcome(s, { tid: OURS, iss: issuer("{tenantid}") }), 403);
    assert.equal(await outcome(s, { iss: issuer(OURS) }), 403);
    s.provider.callbackIssuer = issuer(PARTNER);
    assert.equal(await outcome(s, { tid: PARTNER, iss: issuer(PARTNER) }), 200);
    assert.ok(s.provider.paths.includes(`/${tenant}/discovery/v2.0/keys`));
  }
});

Deno.test("Google goes by the hosted domain in the token, not by the address", async () => {
  await using s = site((url) => ({
    provider: google({ domains: ["Corp.example"], offline: true, url }),
    verify: undefined,
  }));
  const { hd, access_type } = queryOf(await s.visitor.next("/oauth2/login"));
  assert.deepEqual([hd, access_type], ["corp.example", "offline"]);
  assert.equal(await outcome(s, { hd: "corp.example" }), 200);
  assert.equal(await outcome(s, { hd: "corp.example", iss: new URL(s.provider.url).host }), 200);
  assert.equal(await outcome(s, { hd: "other.example" }), 403);
  assert.equal(await outcome(s, { email: "eve@corp.example", email_verified: true }), 403);
});

function githubSite() {
  const s = site((url) => ({ provider: github({ url }), endSession: true }));
  s.provider.callbackIssuer = `${s.provider.url}/login/oauth`;
  s.provider.userinfo = { sub: undefined, id: 42, login: "ada" };
  return s;
}

Deno.test("GitHub logs in without scopes, and an ID token that has no keys is unused", async () => {
  await using s = githubSite();
  assert.equal(queryOf(await s.visitor.next("/oauth2/login")).scope, undefined);
  const user = JSON.parse((await s.visitor.visit("/me")).body);
  assert.deepEqual([user.sub, user.login], ["42", "ada"]);
  assert.equal((await json(s.visitor.api("/tokens"))).idToken, undefined);
  assert.equal(s.provider.tokenRequests[0].client_secret, "hush-hush");
  assert.ok(s.provider.paths.includes("/api/v3/user"));
  assert.equal(await s.visitor.next("/oauth2/logout", { method: "POST" }), "/");
});

Deno.test("GitHub's errors with status 200 refuse a login and a refresh", async () => {
  await using s = githubSite();
  s.provider.reply = { expires_in: 0 };
  await s.visitor.visit("/me");
  s.provider.intercept = (path) =>
    path.endsWith("access_token") ? Response.json({ error: "bad_verification_code" }) : undefined;
  assert.equal(await status(s.visitor.api("/tokens")), 401);
  assert.equal((await s.visitor.visit("/me")).status, 403);
  assert.match(JSON.stringify(await s.app.logged()), /bad_verification_code/);
});

Deno.test("plain OAuth 2 refuses a userinfo reply that names nobody", async () => {
  await using s = githubSite();
  s.provider.reply = { access_token: "revoked" };
  assert.equal(await outcome(s, {}), 403);
  s.provider.reply = {};
  s.provider.userinfo = { sub: undefined };
  assert.equal(await outcome(s, {}), 403);
});

Deno.test("a provider of your own can shape its profile", async () => {
  await using s = site((url) => ({
    provider: {
      issuer: url,
      endpoints: {
        authorization: `${url}/authorize?v=2`,
        token: `${url}/token`,
        userinfo: `${url}/user`,
      },
      toProfile: ({ name }) => ({ sub: `named ${name}` }),
    },
  }));
  assert.equal(queryOf(await s.visitor.next("/oauth2/login")).v, "2");
  assert.equal((await s.visitor.visit("/me")).body, '{"sub":"named Ada"}');
});
