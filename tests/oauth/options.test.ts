import assert from "node:assert/strict";
import { createSessions } from "@portico/server/auth";
import { entraId, github, google, oauthLogin } from "@portico/server/oauth";
import { testApp } from "../support/app.ts";

const ISSUER = "https://login.example";
const TENANT = "aaaaaaaa-aaaa-aaaa-aaaa-aaaaaaaaaaaa";
const PERSONAL = "9188040d-6c67-4c5b-b112-36a304b66dad";

Deno.test("bad and unsafe options are refused before any route is added", async () => {
  await using app = testApp();
  const sessions = createSessions(app);
  const good = { sessions, issuer: ISSUER, clientId: "desk", verify: () => undefined };
  const own = (fields: object) => ({ issuer: undefined, provider: { issuer: ISSUER, ...fields } });
  const open = (provider: object) => ({ issuer: undefined, provider, verify: undefined });
  const cases: [object, RegExp][] = [
    [{ scope: "openid" }, /Unknown option "scope"/],
    [{ sessions: createSessions(app, { transport: "header" }) }, /"sessions".*"header"/],
    [{ issuer: undefined }, /"issuer" and "provider"/],
    [{ provider: github() }, /"issuer" and "provider"/],
    [{ issuer: "http://login.example" }, /"issuer".*https/],
    [{ issuer: "https://me:hush@login.example" }, /without credentials$/],
    [{ clientId: "" }, /"clientId"/],
    [{ clientSecret: 12345 }, /"clientSecret" must be a non-empty string$/],
    [{ scopes: ["email"] }, /"scopes".*"openid"/],
    [{ scopes: ["openid email"] }, /"scopes".*spaces/],
    [{ redirectUrl: "http://app.example/back" }, /"redirectUrl".*https/],
    [{ redirectUrl: "https://app.example/:back" }, /"redirectUrl".*plain path/],
    [{ failureUrl: "/oauth2/login?again" }, /"failureUrl"/],
    [{ successUrl: "//other.example" }, /"successUrl"/],
    [{ name: "a/b" }, /"name"/],
    [{ timeout: Infinity }, /"timeout"/],
    [{ maxPending: 0 }, /"maxPending"/],
    [{ onLogin: "yes" }, /"onLogin"/],
    [own({ parameters: { state: "fixed" } }), /"parameters".*"state"/],
    [own({ endpoints: { authorization: ISSUER, token: ISSUER } }), /"jwks" or "userinfo"/],
    [own({ endpoints: { authorization: ISSUER, token: "http://x.example" } }), /endpoints.token/],
    [{ verify: undefined }, /"verify" must say who/],
    [open(google()), /"verify" must say who/],
    [open(github()), /"verify" must say who/],
    [open(entraId({ tenantId: "common", allowedTenants: [PERSONAL] })), /"verify" must say who/],
  ];
  const routes = app.routes.length;
  for (const [options, message] of cases) {
    assert.throws(() => oauthLogin(app, { ...good, ...options }), {
      code: "invalid_option",
      message,
    });
  }
  assert.equal(app.routes.length, routes);
});

Deno.test("presets refuse options that would leave them open", () => {
  assert.throws(() => entraId({ tenantId: "common" }), /"allowedTenants"/);
  assert.throws(() => entraId({ tenantId: "common", allowedTenants: ["*"] }), /"allowedTenants"/);
  assert.throws(() => entraId({ tenantId: TENANT, allowedTenants: [TENANT] }), /"allowedTenants"/);
  assert.throws(() => entraId({ tenantId: "consumers" }), /"tenantId"/);
  assert.throws(() => google({ domains: [] }), /"domains"/);
  assert.throws(() => github({ url: "http://git.example" }), /"url"/);
});
