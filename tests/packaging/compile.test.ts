import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { cpSync, existsSync, globSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { assertFailure, assertMisuse, output, portico } from "../cli/support.ts";
import { TempFolder, utf16 } from "../support/app.ts";
import { PROJECT, spawn, testWith } from "../support/programs.ts";
import { startRedis } from "../support/redis.ts";
import { NPM_CACHE } from "./features.ts";
import { linkTo, SHOP, tourShop } from "./shop.ts";

const SECRET = "NeverInABinary0123456789NeverInABinary0123456789";
const PRIVATE = {
  ".env": SECRET,
  "data/notes.txt": SECRET,
  "site.key": SECRET,
  "portico.development.yaml": `server: { secret: ${SECRET} }`,
  "public/.env": SECRET,
  "public/backup/store.db": SECRET,
  "public/live.env": SECRET,
  "views/site.key": SECRET,
  "views/tls.txt": `-----BEGIN PRIVATE KEY-----\n${SECRET}\n-----END PRIVATE KEY-----`,
  "manual/users.json": `[{ "Password": "$scrypt$ln=17,r=8,p=1$${SECRET}" }]`,
  "manual/tls.txt": utf16(`-----BEGIN RSA PRIVATE KEY-----\r\n${SECRET}\r\n`),
  "manual/old-users.json": `[{ "Password": "${SECRET.slice(0, 43)}=", "Name": "${SECRET}" }]`,
  "api/prices.test.ts": `console.log("${SECRET}");`,
};
const EMBEDDED = [
  ...["api", "errors", "icon.svg", "jobs/double.ts", "letters", "manual"],
  ...["portico.production.yaml", "portico.yaml", "public", "views"],
];

/** Deno keeps the base runtime here once any `deno compile` has downloaded it. */
const RUNTIME = `dl/release/v${Deno.version.deno}/denort-${Deno.build.target}.zip`;
const HAS_RUNTIME = Deno.env.has("DENORT_BIN") || existsSync(`${dirname(NPM_CACHE)}/${RUNTIME}`);
/** With this in the runtime's place everything is embedded, but the output is no working binary. */
const STAND_IN = { DENORT_BIN: Deno.execPath() };
const QUICKLY = ["--deno=--cached-only", "--deno=--no-check"];

function project(files: Record<string, string | Uint8Array> = {}): TempFolder {
  const folder = new TempFolder({ ...SHOP, ...files });
  linkTo(PROJECT, folder);
  return folder;
}

async function planOf({ path }: TempFolder, ...args: string[]) {
  const printed = await output(["compile", "--dry-run", ...args], { cwd: path });
  const listed = (pattern: RegExp) => Array.from(printed.matchAll(pattern), ([, name]) => name);
  return { embedded: listed(/^Embed +(.+)/gm), omitted: listed(/^Leave out +(.+?):/gm), printed };
}

Deno.test("Deno embeds the app's files, workers and packages, and nothing private", async () => {
  using folder = project(PRIVATE);
  Deno.symlinkSync("../.env", folder.at("public/outside.txt"));
  Deno.symlinkSync(".env", folder.at("public/inside.txt"));
  // Deno follows a folder that is a link before it looks at what to leave out.
  Deno.renameSync(folder.at("manual"), folder.at("manual-2"));
  Deno.symlinkSync("manual-2", folder.at("manual"));

  const args = ["compile", "main.ts", "--output=out", ...QUICKLY];
  const { code, stdout, stderr } = await portico(args, { cwd: folder.path, env: STAND_IN });
  assert.equal(code, 0, stderr);
  const packages = ["ioredis", "bullmq", "swagger-ui-dist", "pug", "postal-mime"];
  for (const name of ["worker-main.ts", "parser-main.ts", "pricing.ts", ...packages]) {
    assert.match(stderr, new RegExp(`[─┬] ${name}\\b`), name);
  }
  assert.doesNotMatch(stderr, /playwright/);
  assert.match(stdout, /^Leave out +views\/tls\.txt: it holds a private key$/m);

  assert.match(stdout, /^Leave out +manual\/tls\.txt: it holds a private key$/m);

  // With a character for each byte, since a string is searched far faster than a Buffer.
  const written = readFileSync(folder.at("out"), "latin1");
  for (const [name, content] of Object.entries(SHOP)) {
    assert.ok(written.includes(Buffer.from(content).toString("latin1")), name);
  }
  assert.ok(!written.includes(SECRET));
  assert.deepEqual(folder.list("data"), ["notes.txt"]);
});

testWith(
  ["redis-server"],
  "what is embedded runs from elsewhere, read-only, on either store",
  async () => {
    using folder = project(PRIVATE);
    const { embedded } = await planOf(folder, "main.ts");
    assert.deepEqual(embedded, EMBEDDED);

    using copy = new TempFolder();
    for (const name of [...embedded, "main.ts", "pricing.ts"]) {
      cpSync(folder.at(name), copy.at(name), { recursive: true });
    }
    linkTo(PROJECT, copy);
    const before = globSync("**", { cwd: copy.path });
    await using redis = await startRedis();
    // Unlike a file's mode, this binds root too.
    const args = ["run", "-A", `--deny-write=${copy.path}`, "--cached-only", copy.at("main.ts")];
    for (const env of [{}, { PORTICO_STORE: redis.url }]) {
      using elsewhere = new TempFolder();
      await using shop = spawn(Deno.execPath(), args, { cwd: elsewhere.path, env });
      await tourShop(shop);
      assert.equal(existsSync(elsewhere.at("data/store.db")), !env.PORTICO_STORE);
    }
    assert.deepEqual(globSync("**", { cwd: copy.path }), before);
  },
);

Deno.test(
  HAS_RUNTIME
    ? "the real binary runs without its source"
    : "the real binary runs without its source (needs: the base runtime, which deno task compile downloads)",
  { ignore: !HAS_RUNTIME },
  async () => {
    using home = new TempFolder();
    {
      using folder = project();
      const args = ["compile", "main.ts", `--output=${home.at("shop")}`, "--deno=--cached-only"];
      const { code, stderr } = await portico(args, { cwd: folder.path });
      assert.equal(code, 0, stderr);
    }
    async function tour(visit: number, env = {}): Promise<string> {
      await using shop = spawn(home.at("shop"), [], { cwd: home.path, env });
      return await tourShop(shop, visit);
    }
    assert.equal(await tour(1), await tour(2));
    await using redis = await startRedis();
    await tour(1, { PORTICO_STORE: redis.url });
  },
);

Deno.test("--include and --exclude have the last word, and doubtful files are named", async () => {
  using outside = new TempFolder({ "a.txt": "a" });
  using folder = project({
    ...PRIVATE,
    "rates.csv": "1",
    "other.ts": `import { createApp } from "@portico/server";
      const app = createApp({ config: false });
      Deno.readTextFileSync(new URL("rates.csv", import.meta.url));
      Deno.mkdirSync(app.dataDir);
      app.static("/drop", app.dataDir);
      app.static("/old", "data");
      app.static("/shared", ${JSON.stringify(outside.path)});`,
  });
  const { embedded, printed } = await planOf(folder, "other.ts");
  assert.deepEqual(embedded, ["errors", "public", "views"]);
  assert.match(printed, /rates\.csv: the program reads it/);
  assert.match(printed, /data: it is the app's data/);
  assert.match(printed, /: it is outside the project/);
  assert.match(printed, /portico\.development\.yaml: it is not the config/);

  const chosen = await planOf(
    folder,
    ...["other.ts", "--include=rates.csv", "--include=views/site.key", "--exclude=public"],
  );
  assert.deepEqual(chosen.embedded, ["errors", "rates.csv", "views", "views/site.key"]);
  assert.deepEqual(chosen.omitted.filter((name) => /^(views|rates)/.test(name)), ["views/tls.txt"]);
});

Deno.test("a program that cannot run here is compiled with --no-run", async () => {
  using folder = project({ "main.ts": "Deno.exit(3);", "routes/a.ts": "" });
  await assertFailure(["compile", "main.ts"], /exit code 3.*--no-run/, { cwd: folder.path });
  // Half of its files would be missing, were this taken for the program's end.
  folder.write("main.ts", SHOP["main.ts"].replace("favicon(app,", "await unset(app,"));
  const { code, stderr } = await portico(["compile", "main.ts", "--dry-run"], { cwd: folder.path });
  assert.equal(code, 1);
  assert.match(stderr, /unset is not defined.*--no-run/s);
  assert.deepEqual(
    (await planOf(folder, "main.ts", "--no-run")).embedded,
    ["errors", "portico.production.yaml", "portico.yaml", "public", "routes", "views"],
  );
});

Deno.test("--target and other flags reach Deno, and wrong arguments are refused", async () => {
  using folder = project({
    "here.ts": `import { createApp } from "@portico/server"; createApp({ root: "." });`,
  });
  const options = { cwd: folder.path, env: STAND_IN };
  const compile = (...args: string[]) => ["compile", "main.ts", "--no-run", ...args];
  await Promise.all([
    assertMisuse(compile("--deno=allow-net"), /--deno must be a flag/, options),
    assertFailure(compile("--include=nothing"), /no file or folder at nothing/, options),
    assertFailure(["compile", "nothing.ts"], /no program at nothing\.ts/, options),
    assertFailure(["compile", "here.ts"], /root .* is the working directory/, options),
    ...["--target=toaster", "--deno=--toaster"].map(async (flag) => {
      const { code, stderr } = await portico(compile(flag), options);
      assert.equal(code, 1);
      assert.match(stderr, /toaster.*deno compile failed/s);
    }),
  ]);
});
