/** Logins, secrets and their rotation. */
import { createApp } from "@portico/server";
import {
  anyOf,
  apiKey,
  basic,
  bearer,
  createSessions,
  form,
  groups,
  hashPassword,
  jwt,
  knownKeys,
  loginRoutes,
  optional,
  userFile,
  verifyPassword,
} from "@portico/server/auth";
import { azure } from "@portico/server/azure";
import { csrf } from "@portico/server/guard";
import { ldap } from "@portico/server/ldap";
import { github, oauthLogin } from "@portico/server/oauth";
import { rotation, rotationRoutes, toEnvFiles } from "@portico/server/rotation";
import { postgresRoles } from "@portico/server/rotation/postgres";
import { redisUsers } from "@portico/server/rotation/redis";
import { envBackend, vault } from "@portico/server/secrets";
import { exactly } from "./exactly.ts";

const app = createApp();
const env = vault(app, { name: "env", backend: envBackend(), cache: "5m" });
exactly<string>()(await env.mount("DB_PASSWORD").get());

const sessions = createSessions<{ cart: string[] }>(app, {
  secret: env.mount("KEY"),
  duration: "30m",
});
const protection = csrf(app, { sessions });
const login = loginRoutes(app, { sessions, method: form(userFile(app)) });
app.get("/cart", { auth: login, access: groups("staff") }, async ({ user }, c) => {
  exactly<string>()(user.username);
  const session = await sessions.open(c);
  exactly<string[] | undefined>()(session.get("cart"));
  session.flash.add("info", await protection.token(c));
});

const own = basic(({ username, password }) => password === "a" && { username, level: 1 });
const robot = apiKey(knownKeys([{ key: "key", user: { username: "robot" } }]));
app.get(
  "/own",
  { auth: own, access: (user) => user.level > 0 },
  ({ user }) => exactly<number>()(user.level),
);
app.get(
  "/maybe",
  { auth: optional(own) },
  ({ user }) => exactly<number | undefined>()(user?.level),
);
app.get("/either", { auth: anyOf([own, robot]) }, ({ user }) => exactly<string>()(user.username));
exactly<boolean>()(await verifyPassword("a", await hashPassword("a")));

const tokens = jwt({ secret: "secret", issuer: "desk" });
exactly<string>()(await tokens.sign({ sub: "ann" }, { expiresIn: "15m" }));
app.get("/claims", { auth: bearer(tokens) }, ({ user }) => exactly<string | undefined>()(user.sub));

const staff = ldap({ url: "ldaps://localhost", baseDn: "dc=test", bindAs: "{username}@test" });
app.get("/staff", { auth: basic(staff) }, ({ user }) => exactly<string>()(user.username));
const guests = oauthLogin(app, {
  sessions,
  provider: github(),
  clientId: "desk",
  clientSecret: "secret",
  verify: ({ profile }) => ({ id: profile.sub }),
});
app.get("/guest", { auth: guests }, async ({ user }, c) => {
  exactly<string>()(user.id);
  exactly<string>()((await guests.tokens(c)).accessToken);
});

const cloud = azure({ tenantId: "tenant", credential: { managedIdentity: true } });
vault(app, { name: "shop", backend: cloud.vault("shop-vault") });
const rotations = rotation(app, {
  credentials: [
    cloud.cosmosDBAccount,
    postgresRoles({ servers: { main: { url: "postgres://localhost", roles: [["a", "b"]] } } }),
    redisUsers({ servers: { cache: { url: "redis://localhost", users: ["desk"] } } }),
  ],
  destinations: [cloud.keyVaults, toEnvFiles({ folder: "billing" })],
  schedules: { weekly: { cron: "0 3 * * SUN", timeZone: "Europe/Oslo" } },
});
await rotations.register({
  randomSecret: { name: "billing" },
  rotationSchedule: "weekly",
  update: { envFiles: [{ path: ".env", mappings: { API_KEY: "Secret" } }] },
});
await rotations.run("billing");
rotationRoutes(app, rotations, { apiKeys: { author: env.mount("A"), executor: env.mount("B") } });
