/** What the manual's examples take for granted: the files and variables that they name. */
import { createHash } from "node:crypto";
import { generateCertificate } from "../../lib/core/tls/generate.ts";

const PEM = await generateCertificate(["localhost"]);
const HANDLER = "export default () => {};";
const PAGE = "<p>A page</p>";
const USERS = [{
  Username: "kim",
  // Pode's hash, since scrypt is slow on purpose.
  Password: createHash("sha256").update("correct horse").digest("base64"),
  Groups: ["admins", "ops", "staff"],
}];

/** By a pattern of the code that needs them. */
const FILES: [RegExp, Record<string, string>][] = [
  [/\buserFile\(/, { "users.json": JSON.stringify(USERS) }],
  [/config: \{ schema/, { "portico.yaml": "database: { host: db.example }" }],
  [/\.pem"/, {
    "company-ca.pem": PEM,
    "fullchain.pem": PEM,
    "privkey.pem": PEM,
    "site.pem": PEM,
    "staff-ca.pem": PEM,
  }],
  [/"jobs\//, {
    "jobs/back-up.ts": HANDLER,
    "jobs/export.ts": HANDLER,
    "jobs/restore.ts": HANDLER,
  }],
  [/loadRoutes/, { "routes/none.ts": HANDLER }],
  [/createViews/, {
    "public/index.html": PAGE,
    "views/about.pode": PAGE,
    "views/feed.xml.pode": "<feed/>",
    "views/home.pode": PAGE,
    "views/hosts.pode": PAGE,
    "views/index.pode": PAGE,
    "views/users/show.pode": PAGE,
  }],
  [/app\.static/, { "dist/index.html": PAGE, "dist/assets/a.css": "", "srv/reports/a.txt": "" }],
  [/favicon/, { "logo.png": "A picture" }],
  [/apiViewer/, { "vendor/rapidoc-min.js": "" }],
  [/watchFiles/, { "sites/wiki/site.json": "{}" }],
  [/\.tmp"/, { "report.tmp": "", "sweep.tmp": "" }],
  [/"\/(etc|run)\//, {
    "etc/billing/.env": "",
    "etc/login/.env": "",
    "run/desk/.keep": "",
    "run/secrets/db-password": "A password",
    "run/secrets/session": "A secret that is long enough",
  }],
  [/state\.restore\("backup/, { "data/backup/state.json": '{ "format": 1, "state": {} }' }],
];

/** The files that an example expects beside it. `/etc/login` is `etc/login` there. */
export function filesFor(code: string): Record<string, string> {
  return Object.assign({}, ...FILES.map(([pattern, files]) => pattern.test(code) ? files : {}));
}

/** The variables that examples read. Any that is not a URL or a port is a secret. */
export function variablesFor(code: string): Record<string, string> {
  const secret = `whsec_${btoa("The same thirty-two random bytes")}`;
  const names = Array.from(code.matchAll(/(?:env\.get|env\.mount)\("(\w+)"/g), ([, name]) => name);
  return {
    ...Object.fromEntries(names.map((name) => [name, secret])),
    PORTICO_VAULT_KEY: secret,
    FUNCTIONS_CUSTOMHANDLER_PORT: "0",
    PG_ADMIN_URL: "postgresql://rotator:password@db.example/desk",
    REDIS_ADMIN_URL: "redis://rotator:password@cache.example",
  };
}
