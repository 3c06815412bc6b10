import assert from "node:assert/strict";
import { createApp, t } from "@portico/server";
import { z } from "zod";
import { latin1, status, TempFolder, testApp, utf16 } from "../support/app.ts";
import { startScript } from "../support/programs.ts";

const YAML = "server:\n  name: café\n  limits:\n    body: 1KiB\ndb:\n  host: høst\n  port: 5432\n";
const JSON_TEXT = '{"server":{"name":"café"},\n"db":{"host":"høst","port":5432}}';
const DB = { db: { host: "høst", port: 5432 } };
const Config = t.Object({ db: t.Object({ host: t.String(), port: t.Integer({ default: 1 }) }) });

async function runWith(files: Record<string, string>, env: Record<string, string>, options = "") {
  using folder = new TempFolder(files);
  const main = folder.write(
    "app/main.ts",
    `import { createApp, t } from "@portico/server";
    const { name, config, environment, dataDir } = createApp(${options});
    console.log(JSON.stringify({ name, config, environment, dataDir }));`,
  );
  const { stdout, stderr } = await startScript(main, { cwd: folder.path, env }).ended;
  const local = (printed: string) => printed.replaceAll(folder.path, "");
  return { result: stdout && JSON.parse(local(stdout)), stderr: local(stderr) };
}

Deno.test("the config file holds settings and the program's own keys", async () => {
  await using app = testApp({}, { "portico.yaml": YAML });
  app.post("/", { body: t.String() }, () => 1);
  assert.equal(app.name, "café");
  assert.deepEqual(app.config, DB);
  assert.equal(await status(app.request("/", { method: "POST", body: "x".repeat(1025) })), 413);
});

Deno.test("config files give the same result however they were saved", async () => {
  for (const [name, clean] of [["portico.yml", YAML], ["portico.json", JSON_TEXT]]) {
    const forms = [
      `\ufeff${clean}`,
      clean.replaceAll("\n", "\r\n"),
      clean.replaceAll("\n", "\r"),
      `\n\n${clean}\n\n\x1a`,
      utf16(clean.replaceAll("\n", "\r\n")),
      utf16(clean, { littleEndian: false }),
      utf16(clean, { bom: false }),
    ];
    for (const form of forms) {
      await using app = testApp({}, { [name]: form });
      assert.deepEqual([app.name, app.config], ["café", DB]);
    }
  }
  for (const empty of ["", "# nothing yet\n", "---\n", "server:\n  # name: x\n"]) {
    await using app = testApp({}, { "portico.yaml": empty });
    assert.deepEqual([app.name, app.config], ["portico", {}]);
  }
});

Deno.test("the environment's overlay is merged deeply, and code beats both", async () => {
  const files = {
    "portico.yaml": YAML,
    "portico.staging.json": '{"db":{"port":6543},"server":{"limits":{"depth":2}}}',
    "portico.production.yaml": "db: {port: 1}",
  };
  await using app = testApp({ environment: "staging", name: "desk" }, files);
  app.post("/", { body: t.Unknown() }, () => 1);
  assert.deepEqual([app.name, app.config], ["desk", { db: { host: "høst", port: 6543 } }]);
  const { body, depth } = app.routes[0].options.limits;
  assert.deepEqual([body, depth], [1024, 2]);
});

Deno.test("another file can be named, or files ignored", async () => {
  const files = {
    "portico.yaml": "a: 1",
    "etc/desk.yaml": "a: 2",
    "etc/desk.production.yaml": "b: 3",
  };
  await using named = testApp({ config: { file: "etc/desk.yaml" } }, files);
  assert.deepEqual(named.config, { a: 2, b: 3 });
  await using ignored = testApp({ config: false }, files);
  assert.deepEqual(ignored.config, {});
  assert.throws(() => testApp({ config: { file: "no.yaml" } }), /no\.yaml does not exist/);
});

Deno.test("a schema checks and completes the program's keys", async () => {
  const Zod = z.object({ db: z.object({ host: z.string(), port: z.number().default(1) }) });
  for (const schema of [Config, Zod]) {
    await using app = testApp({ config: { schema } }, { "portico.yaml": "db: {host: a}" });
    assert.deepEqual(app.config, { db: { host: "a", port: 1 } });
  }
});

Deno.test("a bad config names the file and the key", () => {
  const mistakes: [Record<string, string | Uint8Array>, RegExp][] = [
    [{ "portico.yaml": "server: {limits: {body: huge}}" }, /portico\.yaml.*"limits\.body".*"huge"/],
    [{ "portico.yaml": "server: {limts: {}}" }, /portico\.yaml.*Unknown option "limts"/],
    [{ "portico.yaml": "server: 5" }, /portico\.yaml.*must be an object/],
    [
      { "portico.yaml": "db: {host: a}\nserver: {log: {level: loud}}" },
      /portico\.yaml.*"log\.level"/,
    ],
    [
      { "portico.yaml": "db: {host: a}\nserver: {cache: {ttl: long}}" },
      /portico\.yaml.*"cache\.ttl"/,
    ],
    [{ "portico.yaml": "server: {secret: tiny}" }, /portico\.yaml.*"secret".*16 characters$/],
    [
      { "portico.yaml": YAML, "portico.production.yaml": "server: {endpoints: {port: http}}" },
      /portico\.production\.yaml.*"endpoints\.port"/,
    ],
    [
      { "portico.yaml": YAML, "portico.production.yaml": "db: {port: many}" },
      /portico\.production\.yaml: db\.port must be an integer/,
    ],
    [{ "portico.yaml": "db: {}" }, /portico\.yaml: db\.host is required/],
    [
      { "portico.yaml": "a: 1\nb:\n\tc: 2" },
      /portico\.yaml: The YAML is not valid at line 3: tab characters/,
    ],
    [{ "portico.yaml": "a: 1\na: 2" }, /line 2: the key "a" is repeated/],
    [{ "portico.json": '{\n"a": 1,\n}' }, /portico\.json: The JSON is not valid.*line 3/],
    [{ "portico.json": '{\n"a": "a long value",\n"b": hunter2\n}' }, /Unexpected "h" at line 3$/],
    [
      { "portico.yaml": latin1(YAML) },
      /portico\.yaml: .*not valid UTF-8 at line 2; save it as UTF-8/,
    ],
    [{ "portico.yaml": "- a" }, /must be a map/],
    [{ "portico.yaml": "", "portico.json": "" }, /Keep only one of/],
  ];
  for (const [files, message] of mistakes) {
    using folder = new TempFolder(files);
    const create = () => createApp({ root: folder.path, config: { schema: Config } });
    assert.throws(create, { code: "invalid_config", message });
  }
});

Deno.test("the root is the main module's folder, and variables override the files", async () => {
  const files = {
    "app/portico.yaml": `${YAML}apiKey: old`,
    "app/portico.test.yaml": "extra: true",
  };
  const { result } = await runWith(files, {
    PORTICO_ENVIRONMENT: "test",
    PORTICO_DATA: "var",
    PORTICO__SERVER__NAME: "2026",
    PORTICO__SERVER__LIMITS__READ_TIMEOUT: "5s",
    PORTICO__SERVER__ENDPOINTS__0__PORT: "9000",
    PORTICO__DB__PORT: "7",
    PORTICO__API_KEY: "007",
    PORTICO__EXTRA: "False",
  });
  assert.deepEqual(result, {
    name: "2026",
    environment: "test",
    dataDir: "/var",
    config: { db: { host: "høst", port: 7 }, apiKey: "007", extra: false },
  });
});

Deno.test("a bad variable is named in one line", async () => {
  const server = await runWith({}, { PORTICO__SERVER__BANNER: "maybe" });
  assert.match(
    server.stderr,
    /^[^\n]*PORTICO__SERVER__BANNER.*"banner" must be true or false.*\n$/,
  );
  const own = await runWith(
    {},
    { PORTICO__N: "x" },
    "{ config: { schema: t.Object({ n: t.Integer() }) } }",
  );
  assert.match(own.stderr, /PORTICO__N: n must be an integer/);
});

Deno.test("a variable finds the schema's spelling, and an empty section erases nothing", async () => {
  const files = {
    "app/portico.yaml": "db: {host: a}\nserver: {timeout: Infinity}",
    "app/portico.production.yaml": "db:\n  # host: b",
  };
  const options = "{ config: { schema: t.Object({ api_key: t.String({ default: 'dev' }) }) } }";
  const { result } = await runWith(files, { PORTICO__API_KEY: "prod" }, options);
  assert.deepEqual(result.config, { db: { host: "a" }, api_key: "prod" });
});
