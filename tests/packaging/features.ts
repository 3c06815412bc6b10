import type { TempFolder } from "../support/app.ts";
import { PROJECT } from "../support/programs.ts";

/** A use of one feature, and the least that Deno must allow for it. */
export interface Feature {
  /** Statements that have `app`, and end once the feature has worked. */
  readonly code: string;
  readonly flags: readonly string[];
  readonly options?: string;
}

/** Servers of the test's own, as `host:port`. */
export interface Counterparts {
  readonly web: string;
  readonly redis: string;
}

const info = new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync();
/** Where Deno keeps npm packages. */
export const NPM_CACHE: string = JSON.parse(new TextDecoder().decode(info.stdout)).npmCache;

/** The files that the features use. */
export const FILES = {
  "views/hello.pode": "Hello",
  "views/greeting.pug": "p Hello",
  "views/notes.md": "Hello",
  "files/a.txt": "Hello",
  "routes/a.ts": "export default (router) => router.get('/a', () => 'Hello');",
  "jobs/double.ts": "export default ({ input }) => input * 2;",
  "users.json": "[]",
};

/** Every feature that needs a permission, and some that must need none. */
export function features(
  folder: TempFolder,
  { web, redis }: Counterparts,
): Record<string, Feature> {
  const read = (...names: string[]) => `--allow-read=${names.map((name) => folder.at(name))}`;
  const write = `--allow-write=${folder.at("data")}`;
  const ok = (request: string) => `if (!(await app.request(${request})).ok) Deno.exit(1);`;
  const view = (name: string) =>
    `const { createViews } = await import("@portico/server/views");
    await createViews(app).renderText("${name}");`;
  const jobs = `const { task, watchFiles } = await import("@portico/server/jobs");`;
  const onRedis =
    `store: (await import("@portico/server/redis")).openRedisStore({ url: "redis://${redis}" })`;

  return {
    "routes, schemas, compression and most formats": {
      options: "compress: true",
      code:
        `app.post("/", { body: t.Object({ a: t.String() }), produces: ["xml", "csv"] }, ({ body }) => [body]);
        ${
          ok(
            `"/", { method: "POST", body: "<r><a>b</a></r>", headers: { "content-type": "text/xml" } }`,
          )
        }
        ${
          ok(
            `"/", { method: "POST", body: new URLSearchParams("a=b"), headers: { accept: "text/csv" } }`,
          )
        }`,
      flags: [],
    },
    "guards, OpenAPI, MCP and metrics": {
      code: `const guard = await import("@portico/server/guard");
        guard.securityHeaders(app); guard.cors(app, { origins: "*" });
        (await import("@portico/server/openapi")).openapi(app, { title: "A", version: "1" });
        (await import("@portico/server/mcp")).mcp(app, {});
        (await import("@portico/server/metrics")).metrics(app);
        ${ok(`"/openapi.yaml"`)} ${ok(`"/metrics", { clientAddress: "127.0.0.1" }`)}`,
      flags: [],
    },
    "listening": { code: `await app.listen({ port: 0 });`, flags: ["--allow-net=127.0.0.1:0"] },
    "a self-signed certificate": {
      code: `await app.listen({ port: 0, tls: { selfSigned: true } });`,
      flags: ["--allow-net=127.0.0.1:0", read("data"), write],
    },
    "state": { code: `await app.state.set("a", 1);`, flags: [read("data"), write] },
    "a body in YAML": {
      code: `app.post("/", { body: t.Object({ a: t.String() }) }, ({ body }) => body);
        ${ok(`"/", { method: "POST", body: "a: b", headers: { "content-type": "text/yaml" } }`)}`,
      flags: [],
    },
    "static files": { code: `app.static("/", "files"); ${ok(`"/a.txt"`)}`, flags: [read("files")] },
    "route files": { code: `await app.loadRoutes("routes");`, flags: [read("routes")] },
    "uploads": {
      code: `app.post("/", { body: t.Object({ file: t.File() }) }, async ({ body }) => {
          await body.file.save(app.dataDir + "/files");
        });
        const body = new FormData(); body.set("file", new File([new Uint8Array(2e6)], "a.bin"));
        ${ok(`"/", { method: "POST", body }`)}`,
      flags: [read("data"), write],
    },
    "log files": {
      code: `app.createLog({ name: "a", sinks: [fileSink()] }).info("Hello"); await app.stop();`,
      flags: [read("data"), write],
    },
    ".pode views": { code: view("hello"), flags: [read("views")] },
    "Markdown views": { code: view("notes"), flags: [read("views")] },
    "Pug views": {
      code: view("greeting"),
      flags: [read("views"), "--allow-env=BABEL_TYPES_8_BREAKING", "--allow-sys=homedir"],
    },
    "API viewers": {
      code: `(await import("@portico/server/openapi/viewers")).swaggerUi(app);
        ${ok(`"/docs/assets/swagger-ui.js"`)}`,
      flags: [`--allow-read=${NPM_CACHE}`],
    },
    "live pages": {
      code: `await (await import("@portico/server/ui")).livePages(app).page("board");
        const [client] = /[^"]+(?=preact\\.js)/.exec(await (await app.request("/ui/board")).text());
        ${ok(`client + "chart.js"`)} await app.stop();`,
      flags: [read("data"), write],
    },
    "a user file": {
      code: `(await import("@portico/server/auth")).userFile(app); await app.start();`,
      flags: [read("users.json")],
    },
    "a task in a worker": {
      code: `${jobs} const double = task(app, { name: "double", worker: true }, "jobs/double.ts");
        await app.start(); await double.run(2);`,
      flags: [read("jobs"), read("data"), `--allow-read=${PROJECT}lib`, write],
    },
    "file watchers": {
      code: `${jobs} watchFiles(app, { path: "files" }, () => {}); await app.start();`,
      flags: [read("files")],
    },
    "an SMTP server": {
      code: `(await import("@portico/server/net")).smtpServer(app, { port: 0 }, () => {});
        await app.start();`,
      flags: ["--allow-net=127.0.0.1:0"],
    },
    "an outbound WebSocket": {
      code: `const { connectWebSocket } = await import("@portico/server/realtime");
        await new Promise((onConnect) => {
          connectWebSocket(app, { url: "ws://${web}/", onConnect });
          app.start();
        });`,
      flags: [`--allow-net=${web}`, "--allow-env=WS_NO_BUFFER_UTIL,WS_NO_UTF_8_VALIDATE"],
    },
    "an HTTP log sink": {
      code: `const { httpSink } = await import("@portico/server/sinks");
        app.createLog({ name: "a", sinks: [httpSink({ url: "http://${web}/" })] }).info("Hello");
        await app.stop();`,
      flags: [`--allow-net=${web}`],
    },
    "rotation": {
      options: `log: { level: "warn" }`,
      code: `const { rotation, toFiles } = await import("@portico/server/rotation");
        const rotations = rotation(app, { key: "k".repeat(32), destinations: [toFiles({ folder: "files" })] });
        await rotations.register({
          selfSignedCertificate: { name: "site", algorithm: "P-256" },
          update: { files: [{ path: "site.pfx", output: "Pfx" }] },
        });
        await rotations.run("site");`,
      flags: [read("data", "files"), `${write},${folder.at("files")}`],
    },
    "state in Redis": {
      options: onRedis,
      code: `await app.state.set("a", 1);`,
      flags: [`--allow-net=${redis}`, "--ignore-env"],
    },
    "tasks in Redis": {
      options: onRedis,
      code: `${jobs} const double = task(app, { name: "double" }, ({ input }) => input * 2);
        await app.start(); await double.run(2);`,
      flags: [`--allow-net=${redis}`, "--ignore-env"],
    },
  };
}

/** The program that uses a feature. It prints `worked` if that did. */
export function programOf({ code, options = "" }: Feature): string {
  return `import { createApp, fileSink, t } from "@portico/server";
    const app = createApp({ banner: false, config: false, folders: { public: false, errors: false }, ${options} });
    ${code}
    await app.stop();
    console.log("worked");
    Deno.exit();`;
}
