/**
 * A program that runs the manual's examples, and prints what became of each as a line of JSON.
 * `examples.test.ts` starts it with the path of a file that lists them.
 */
import assert from "node:assert/strict";
import { Server } from "node:net";
import { pathToFileURL } from "node:url";
import { type App, type AppOptions, createApp } from "@portico/server";
import { basic } from "@portico/server/auth";

/** One example, in a folder of its own. */
export interface Trial {
  readonly place: string;
  readonly folder: string;
  readonly module: string;
  /** Whether its apps are started and asked for their pages, or only set up. */
  readonly isStarted: boolean;
}

const LOOPBACK = { hostname: "127.0.0.1", port: 0 };

/** Whatever address an example names, it listens on a free port of loopback and calls nobody. */
function confineNetwork(): void {
  const { listen, serve } = Deno;
  const refuse = () => assert.fail("An example must not open a connection");
  Object.assign(Deno, {
    listen: (options) => listen({ ...options, ...LOOPBACK }),
    serve: (first, handler) =>
      typeof first === "function"
        ? serve(LOOPBACK, first)
        : serve({ ...first, ...LOOPBACK }, handler),
    connect: refuse,
    connectTls: refuse,
    listenDatagram: refuse,
  });
  const listenWithNode = Server.prototype.listen;
  Server.prototype.listen = function (_port, _host, ...rest) {
    return listenWithNode.call(this, LOOPBACK.port, LOOPBACK.hostname, ...rest);
  };
  globalThis.fetch = () => Promise.resolve(Response.json([]));
}

/** Gathers the apps that are created until it is disposed of, and the errors that they log. */
function watchApps(folder: string) {
  const apps: App[] = [];
  const errors: string[] = [];
  const overrides: AppOptions = { root: folder, banner: false, processHooks: false };
  const observe = ({ app }: { app: App }) => {
    apps.push(app);
    const write = (entries) => void errors.push(...entries.map(({ line }) => line));
    app.createLog({ name: "example", errors: true, sinks: [{ write }] });
  };
  const listener = (event) => Object.assign(event.detail, { overrides, observe });
  // The event by which the command line, too, gets at a program's apps.
  addEventListener("portico:app", listener);
  return { apps, errors, [Symbol.dispose]: () => removeEventListener("portico:app", listener) };
}

/** Runs the handlers that need no input. An error in one is logged, which fails the example. */
async function visitPages(app: App): Promise<void> {
  for (const { methods, path } of app.routes) {
    // The mail catcher's wait would run its course.
    if (!methods.includes("GET") || /[:*]|\/api\/wait$/.test(path)) continue;
    const headers = { authorization: `Basic ${btoa("kim:correct horse")}` };
    await (await app.request(path, { headers })).body?.cancel();
  }
}

async function run({ folder, module, isStarted }: Trial): Promise<void> {
  Deno.chdir(folder);
  using watched = watchApps(folder);
  const tests: (() => unknown)[] = [];
  Object.assign(Deno, { test: (_name, test) => tests.push(test) });
  Object.assign(globalThis, {
    app: createApp(),
    // What examples `declare`, and use as they are set up.
    staff: basic(({ username }) => ({ name: username, admin: true })),
    logIn: () => Promise.resolve({ token: "token", expiresAt: new Date(Date.now() + 3_600_000) }),
  });
  try {
    await import(pathToFileURL(module).href);
    for (const test of tests) await test();
    for (const app of isStarted ? watched.apps : []) {
      if (app.status === "created") await app.start();
      if (app.status === "running") await visitPages(app);
    }
  } finally {
    for (const app of watched.apps) await app.stop();
  }
  if (watched.errors.length > 0) throw new Error(`It logged:\n${watched.errors.join("\n")}`);
}

confineNetwork();
const trials: Trial[] = JSON.parse(Deno.readTextFileSync(Deno.args[0]));
for (const trial of trials) {
  // The deadline only keeps an example that never ends from hanging the test.
  const deadline = setTimeout(() => assert.fail(`${trial.place} does not end`), 60_000);
  const failure = await run(trial).catch((error) => Deno.inspect(error));
  clearTimeout(deadline);
  console.log(JSON.stringify({ place: trial.place, failure }));
}
// Some examples leave a server or a signal listener behind.
Deno.exit();
